"""Words for people, in Chinese and English."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

Language = Literal["zh", "en"]

_process_language: Language = "en"
_language: ContextVar[Language | None] = ContextVar("language", default=None)


@dataclass(frozen=True)
class Text:
    """A label or sentence in both languages. `str()` gives the one that the reader uses.

    Attributes:
        zh: In Simplified Chinese. Statutory reports always print this one.
        en: In English.
    """

    zh: str
    en: str

    def __str__(self) -> str:
        return tr(self.zh, self.en)


def verbatim(words: str) -> Text:
    """What reads the same in both languages, such as a name or a figure."""
    return Text(words, words)


def joined(parts: Iterable[Text], zh: str = "", en: str = " ") -> Text:
    """Sentences, by default; with other separators, a list."""
    parts = list(parts)
    return Text(zh.join(each.zh for each in parts), en.join(each.en for each in parts))


def language() -> Language:
    return _language.get() or _process_language


def tr(zh: str, en: str) -> str:
    """The wording for the present reader."""
    return zh if language() == "zh" else en


def set_process_language(chosen: Language) -> None:
    """Choose the language of every thread that is not inside `speaking`."""
    global _process_language
    _process_language = chosen


@contextmanager
def speaking(chosen: Language) -> Iterator[None]:
    token = _language.set(chosen)
    try:
        yield
    finally:
        _language.reset(token)


def folded(name: str) -> str:
    """A typed name in the form in which to compare it: case, width, subscripts and spaces make no difference."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def one_line(text: str) -> str:
    """Typed text can neither forge a line of its own nor steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
