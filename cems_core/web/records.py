"""A list of records: one page of it, or one record by its number."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Generic, Protocol, TypeVar

from cems_core.model.errors import InputError
from cems_core.web.fields import Fields


class _Numbered(Protocol):
    @property
    def id(self) -> int: ...


T = TypeVar("T")
R = TypeVar("R", bound=_Numbered)


@dataclass(frozen=True)
class Paged(Generic[T]):
    rows: Sequence[T]
    number: int
    pages: int


def paged(rows: Sequence[T], fields: Fields, size: int = 20) -> Paged[T]:
    """The page that the field `page` asks for, or the nearest that there is."""
    pages = max(ceil(len(rows) / size), 1)
    number = min(max(fields.whole("page", 1), 1), pages)
    return Paged(rows[(number - 1) * size : number * size], number, pages)


def find_record(records: Iterable[R], number: int) -> R:
    for each in records:
        if each.id == number:
            return each
    raise InputError(
        f"没有第 {number} 号记录，或它已撤销。请刷新页面。",
        f"There is no record {number}, or it is withdrawn. Reload the page.",
    )
