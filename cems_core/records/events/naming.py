"""Phrases of the log that hold internal names. A terminal shows them as they are, and Chinese pages by labels."""

from collections.abc import Callable, Iterable
from typing import Self

from cems_core.config.glossary import Glossary, Sort


class Named(str):
    """A phrase with ids in it. `in_chinese` words it with their labels."""

    in_chinese: Callable[[Glossary], str]

    def __new__(cls, plain: str, in_chinese: Callable[[Glossary], str]) -> Self:
        phrase = super().__new__(cls, plain)
        phrase.in_chinese = in_chinese
        return phrase


def named(sort: Sort, names: str | Iterable[str], after: str = "", before: str = "") -> Named:
    """One id or several, with the words that stand around them."""
    ids = [names] if isinstance(names, str) else list(names)
    return Named(
        before + ", ".join(ids) + after,
        lambda glossary: before + "、".join(glossary.label(sort, each) for each in ids) + after,
    )


def named_test(test: str, channel: str) -> Named:
    return Named(test, lambda glossary: glossary.test(test, channel))


def setting(plain: str, path: str, *values: object) -> Named:
    """A key and what it was set to: one value, or the old and the new."""
    return Named(
        plain,
        lambda glossary: (
            f"{glossary.setting(path)}：{' → '.join(glossary.value(path, each) for each in values)}"
        ),
    )


def listed(phrases: Iterable[Named]) -> Named:
    parts = list(phrases)
    return Named(", ".join(parts), lambda glossary: "，".join(each.in_chinese(glossary) for each in parts))
