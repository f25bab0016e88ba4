"""Where a chart's lines, ticks and legend fall on a drawing. The template turns that into SVG."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from math import ceil, floor, log10

from cems_core.model.documents import Chart, Curve
from cems_core.model.rounding import settled

COLOURS = {"measured": "#1b5fa8", "warning limit": "#b26a00", "action limit": "#b3140a"}

_DASHES = {"measured": "none", "warning limit": "3 3", "action limit": "9 3"}
_MOST_DATES, _MOST_TIMES = 8, 6
_STEPS_A_SIDE = 4


@dataclass(frozen=True)
class Stroke:
    label: str
    colour: str
    dashes: str
    path: str
    dots: tuple[tuple[float, float], ...]


def days_shown(chart: Chart) -> tuple[datetime, datetime, int]:
    """The midnights between which the chart runs, and the days from one label to the next."""
    first = datetime.combine(chart.times[0], time())
    days = (chart.times[-1] - first).days + 1
    step = ceil(days / _MOST_DATES)
    return first, first + timedelta(days=step * ceil(days / step)), step


@dataclass(frozen=True)
class Plot:
    chart: Chart

    width, height = 720, 230
    left, right, top, bottom = 48, 685, 28, 205

    @property
    def levels(self) -> Iterator[tuple[float, str]]:
        step, count = self._scale
        return ((self._y(n * step), f"{settled(n * step):g}") for n in range(-count, count + 1))

    @property
    def dates(self) -> Iterator[tuple[float, str]]:
        first, last, step = days_shown(self.chart)
        for day in (first + timedelta(days=n) for n in range(0, (last - first).days + 1, step)):
            yield self._x(day), f"{day:%Y-%m-%d}"

    @property
    def bands(self) -> list[tuple[float, float]]:
        """The left edge and the width of each shaded time."""
        edges = ((self._x(start), self._x(end)) for start, end in self.chart.shaded)
        return [(left, round(max(right - left, 1), 1)) for left, right in edges]

    @property
    def strokes(self) -> list[Stroke]:
        return [self._stroke(line) for line in self.chart.lines if any(v is not None for v in line.values)]

    def _stroke(self, line: Curve) -> Stroke:
        known = [(self._x(t), v) for t, v in zip(self.chart.times, line.values, strict=True) if v is not None]
        dots: tuple[tuple[float, float], ...] = ()
        if line.role == "measured":
            dots = tuple((x, self._y(value)) for x, value in known)
            path = "M" + "L".join(f"{x} {y}" for x, y in dots)
        else:
            path = "".join(
                f"M{self.left} {self._y(sign * known[0][1])}"
                + "".join(f"H{x}V{self._y(sign * value)}" for x, value in known)
                + f"H{self.right}"
                for sign in (1, -1)
            )
        return Stroke(line.label, COLOURS[line.role], _DASHES[line.role], path, dots)

    @cached_property
    def _scale(self) -> tuple[float, int]:
        """A round step, and how many of them on each side of zero hold every value."""
        reach = 1.05 * max((abs(v) for line in self.chart.lines for v in line.values if v), default=1)
        power = 10.0 ** floor(log10(reach / _STEPS_A_SIDE))
        step = next(each * power for each in (1, 2, 5, 10, 20) if each * power * _STEPS_A_SIDE >= reach)
        return step, ceil(reach / step)

    def _x(self, moment: datetime) -> float:
        first, last, _ = days_shown(self.chart)
        return round(self.left + (self.right - self.left) * ((moment - first) / (last - first)), 1)

    def _y(self, value: float) -> float:
        step, count = self._scale
        return round(self.top + (self.bottom - self.top) * (1 - value / (step * count)) / 2, 1)


@dataclass(frozen=True)
class LevelPlot(Plot):
    """A chart of values as they are. It runs from its first time to its last, and breaks where one is missing."""

    height, bottom, left = 170, 145, 58

    @property
    def levels(self) -> Iterator[tuple[float, str]]:
        step, count = self._scale
        below = ceil(-self._lowest / step)
        return ((self._y(n * step), f"{settled(n * step):.10g}") for n in range(-below, count + 1))

    @property
    def dates(self) -> Iterator[tuple[float, str]]:
        first, last = self.chart.times[0], self.chart.times[-1]
        step = tick_of(self.chart)
        moment = datetime.combine(first, time())
        while moment <= last:
            if moment >= first:
                yield (
                    self._x(moment),
                    f"{moment:%m-%d %H:%M}" if step < timedelta(1) else f"{moment:%Y-%m-%d}",
                )
            moment += step

    def _stroke(self, line: Curve) -> Stroke:
        """Each value is drawn level until the next time, as the mean of its period."""
        edges = [self._x(each) for each in (*self.chart.times, self.chart.times[-1])]
        moves = (
            f"{f'M{edges[n]} ' if before is None else 'V'}{self._y(value)}H{edges[n + 1]}"
            for n, (before, value) in enumerate(zip((None, *line.values), line.values, strict=False))
            if value is not None
        )
        return Stroke(line.label, COLOURS[line.role], _DASHES[line.role], "".join(moves), ())

    @cached_property
    def _lowest(self) -> float:
        return min([0, *(v for line in self.chart.lines for v in line.values if v)])

    def _x(self, moment: datetime) -> float:
        first, last = self.chart.times[0], self.chart.times[-1]
        return round(
            self.left + (self.right - self.left) * ((moment - first) / (last - first or timedelta(1))), 1
        )

    def _y(self, value: float) -> float:
        step, count = self._scale
        top, bottom = step * count, -step * ceil(-self._lowest / step)
        return round(self.top + (self.bottom - self.top) * (top - value) / (top - bottom), 1)


def tick_of(chart: Chart) -> timedelta:
    """The time from one label to the next, on a chart that runs from its first time to its last."""
    hours = (chart.times[-1] - chart.times[0]) / timedelta(hours=_MOST_TIMES)
    return timedelta(hours=next((each for each in (1, 2, 3, 6, 12) if each >= hours), 24 * ceil(hours / 24)))


def plot_of(chart: Chart) -> Plot:
    return Plot(chart) if chart.deviations else LevelPlot(chart)
