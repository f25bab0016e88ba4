"""Which ways of reading a register give the number on the analyzer's display."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from cems_core.drivers.guessing import Guess
from cems_core.drivers.points import BIT_TABLES, Point

_DRIFT = 0.05  # of a live value, between the glance at the display and the reading
_SCALES = (1.0, 0.1, 0.01, 0.001, 0.0001)  # of a whole number that stands for a decimal


@dataclass(frozen=True)
class DisplayMatch:
    point: Point
    value: float
    exact: bool  # to the display's last digit, rather than only near it


def read_as(point: Point, guess: Guess) -> Point:
    """The point at the guess's address, type and order."""
    return point.model_copy(update={"address": guess.address, "type": guess.type, "order": guess.order})


def matches(point: Point, guesses: Iterable[Guess], display: Decimal) -> list[DisplayMatch]:
    """The likeliest first. A display of 0 has none, since an empty register is 0 however it is read."""
    if not display or point.table in BIT_TABLES or point.bit is not None:
        return []
    shown, digit = float(display), 10.0 ** int(display.as_tuple().exponent)
    found = [
        DisplayMatch(each, value, abs(value - shown) <= digit * 0.5001)
        for guess in guesses
        for each in _scalings(read_as(point, guess))
        if (value := each.decode([int(word, 16) for word in guess.words.split()]))
        and abs(value - shown) <= max(digit * 0.5001, _DRIFT * abs(shown))
    ]
    return sorted(
        found,
        key=lambda each: (
            not each.exact,
            each.point.address != point.address,
            each.point.type != point.type,
            each.point.width,
        ),
    )


def _scalings(point: Point) -> Iterator[Point]:
    yield point
    if point.range is None and not point.offset:
        scales = _SCALES[:1] if point.type.startswith("float") else _SCALES
        yield from (point.model_copy(update={"scale": each}) for each in scales if each != point.scale)
