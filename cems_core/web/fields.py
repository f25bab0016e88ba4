"""What was typed into a form. A mistake is an `InputError` that knows its field."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import BinaryIO, TypeVar
from unicodedata import normalize

from starlette.datastructures import FormData, UploadFile

from cems_core.model.errors import InputError, suggest
from cems_core.model.periods import Calendar, Span

_Choice = TypeVar("_Choice", bound=str)


class FieldError(InputError):
    def __init__(self, field: str, zh: str, en: str) -> None:
        super().__init__(zh, en)
        self.field = field


@dataclass(frozen=True)
class UploadedFile:
    name: str  # without any folder
    file: BinaryIO  # open until the route returns


class Fields:
    """Reads the fields of a form or a query as text, numbers and times.

    With no default, a field is required.
    """

    def __init__(self, form: FormData, calendar: Calendar) -> None:
        self._form, self._calendar = form, calendar

    def __contains__(self, name: str) -> bool:
        """Whether it is filled in, or ticked."""
        return bool(self.text(name, ""))

    def as_sent(self) -> dict[str, str]:
        """Every text that came, to describe a request by. Its route may take none of them."""
        return {name: value for name, value in self._form.multi_items() if isinstance(value, str)}

    def all(self, name: str) -> list[str]:
        return [value.strip() for value in self._form.getlist(name) if isinstance(value, str)]

    def exact(self, name: str) -> str:
        """With its spaces, as a password or a whole file needs."""
        value = self._form.get(name)
        return value if isinstance(value, str) else ""

    def new_password(self) -> str:
        """The field `password`, which must be repeated in `again`."""
        if self.exact("password") != self.exact("again"):
            raise FieldError("again", "两次输入的密码不一致。", "The two passwords differ.")
        return self.exact("password")

    def text(self, name: str, default: str | None = None) -> str:
        if text := self.exact(name).strip():
            return text
        if default is None:
            raise FieldError(name, "此项必须填写。", "This field must be filled in.")
        return default

    def optional(self, name: str) -> str | None:
        return self.text(name, "") or None

    def choice(self, name: str, choices: Iterable[_Choice]) -> _Choice | None:
        """None if it is empty."""
        known = {str(each): each for each in choices}
        if (text := self.optional(name)) is None:
            return None
        if text not in known:
            hint = suggest(text, known)
            raise FieldError(name, f"没有“{text}”这一项。{hint.zh}", f"{text!r} is not a choice. {hint.en}")
        return known[text]

    def number(self, name: str, default: float | None = None) -> float:
        if name not in self and default is not None:
            return default
        text = self.text(name)
        with suppress(ValueError):
            if math.isfinite(number := float(normalize("NFKC", text).replace("−", "-"))):
                return number
        raise FieldError(
            name,
            f"“{text}”不是数字。请只填数值，不带单位。",
            f"{text!r} is not a number. Give it without its unit.",
        )

    def whole(self, name: str, default: int | None = None) -> int:
        number = self.number(name, default)
        if number != int(number) or abs(number) >= 2**31:
            raise FieldError(name, "请填写整数。", "Give a whole number.")
        return int(number)

    def time(self, name: str, default: int | None = None) -> int:
        if name not in self and default is not None:
            return default
        text = self.text(name)
        try:
            return self._calendar.parse(text)
        except InputError as error:
            raise FieldError(name, error.text.zh, error.text.en) from None

    def span(self, default: Span | None = None) -> Span:
        """From the fields `from` and `to`."""
        start, end = (None, None) if default is None else (default.start, default.end)
        if not (span := Span(self.time("from", start), self.time("to", end))):
            raise FieldError("to", "结束时间必须晚于开始时间。", "The end must be after the start.")
        return span

    def uploads(self, name: str) -> list[UploadedFile]:
        files = (each for each in self._form.getlist(name) if isinstance(each, UploadFile) and each.filename)
        return [UploadedFile(PureWindowsPath(each.filename or "").name, each.file) for each in files]
