"""Conditions on when a sheet's rows were measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from cems_core.model.periods import DAY, HOUR, MINUTE
from cems_core.model.qa import Condition
from cems_core.model.rounding import exceeds
from cems_core.model.sheets import Heading, Row, Trial
from cems_core.model.text import Text
from cems_core.qa.conditions.rows import empty_cells, said_of, used_rows, with_rows
from cems_core.qa.pairs import END, MINUTES
from cems_core.qa.procedure import TIME, about_rows, by_day, refusal

START = Heading("start", Text("起始读数时间", "Time of the start readings"), "time", False, ("起始时间",))

TIME_ABOVE = "time_above"  # the key under which a row that is judged alone keeps the time of the row above

_EXAMPLE_MORNING = "2026-03-10 08:00"


def example_morning(trial: Trial) -> int:
    """When a made-up sheet begins."""
    return trial.calendar.parse(_EXAMPLE_MORNING)


@dataclass(frozen=True, kw_only=True)
class Days(Condition):
    """The condition that a test runs on several days, with enough rows on each.

    `rule`, `clause`, `purposes` and `except_for` are described under `Condition`.

    Attributes:
        days: The fewest days.
        rows: The fewest rows on each of them, not counting discarded ones.
        in_a_row: Whether the days must follow one another.
    """

    rule: str = "days"
    days: int
    rows: int = 1
    in_a_row: bool = True

    @property
    def headings(self) -> Sequence[Heading]:
        return (TIME,)

    def departures(self, trial: Trial) -> Iterator[Text]:
        rows = used_rows(trial)
        if days := by_day(trial, rows):
            full = {date.fromisoformat(day).toordinal() for day in days if len(days[day]) >= self.rows}
            is_met = self._suffice(full)
            zh = "，".join(f"{day} {len(days[day])} 次" for day in days)
            en = ", ".join(f"{len(days[day])} on {day}" for day in days)
        else:
            is_met = len(rows) >= self.days * self.rows
            zh, en = f"总共 {len(rows)} 次", f"{len(rows)} in all"
        if not is_met:
            yield Text(
                f"规程要求{self._asked.zh}；表中为 {zh}。",
                f"The procedure asks for {self._asked.en}; the sheet has {en}.",
            )

    def unstated(self, trial: Trial) -> Iterator[Text]:
        return empty_cells(trial, TIME, self._asked)

    def met(self, trial: Trial) -> Trial:
        if trial.column(TIME.name):
            return trial
        first = example_morning(trial)
        rows = (
            {**row, "time": first + day * DAY + place * MINUTE}
            for day in range(self.days)
            for place, row in enumerate(trial.rows)
        )
        return with_rows(trial, rows)

    def breaches(self, trial: Trial) -> Iterator[Trial]:
        days = list(by_day(trial, trial.rows).values())[: self.days]
        earlier = [row for day in days[:-1] for row in day]
        yield with_rows(trial, [*earlier, *days[-1][: self.rows - 1]])
        if self.in_a_row and earlier:
            yield with_rows(trial, [*earlier, *(_moved(row, DAY) for row in days[-1])])

    def _suffice(self, days: set[int]) -> bool:
        if self.in_a_row:
            return any(days.issuperset(range(first, first + self.days)) for first in days)
        return len(days) >= self.days

    @property
    def _asked(self) -> Text:
        if self.days == 1:
            return Text(f"同一天至少 {self.rows} 次", f"{self.rows} on one day")
        zh, en = ("连续", " in a row") if self.in_a_row else ("测定", "")
        return Text(
            f"{zh} {self.days} 天、每天至少 {self.rows} 次", f"{self.rows} on each of {self.days} days{en}"
        )


def _moved(row: Row, seconds: int) -> Row:
    times = (each.name for each in (START, TIME, END))
    return {**row, **{name: row[name] + seconds for name in times if row.get(name) is not None}}


@dataclass(frozen=True, kw_only=True)
class Lasts(Condition):
    """The condition that each measurement lasts a set time: from `time` to `end`, or else `minutes`.

    `rule`, `clause`, `purposes` and `except_for` are described under `Condition`.

    Attributes:
        shortest: The shortest time, in minutes.
        longest: The longest time, in minutes. None allows any.
    """

    rule: str = "duration"
    shortest: float
    longest: float | None = None

    @property
    def headings(self) -> Sequence[Heading]:
        return (TIME, END, MINUTES)

    def departures(self, trial: Trial) -> Iterator[Text]:
        rows = used_rows(trial)
        timed = [(row, minutes) for row in rows if (minutes := _minutes(row)) is not None]
        yield from said_of(
            [row for row, minutes in timed if exceeds(self.shortest, minutes)],
            rows,
            f"测试时间短于规程要求的 {self.shortest:g} min。",
            f"the test is shorter than the {self.shortest:g} min that the procedure asks for.",
        )
        if self.longest is not None:
            yield from said_of(
                [row for row, minutes in timed if exceeds(minutes, self.longest)],
                rows,
                f"测试时间长于规程允许的 {self.longest:g} min。",
                f"the test is longer than the {self.longest:g} min that the procedure allows.",
            )

    def unstated(self, trial: Trial) -> Iterator[Text]:
        rows = used_rows(trial)
        return said_of(
            [row for row in rows if _minutes(row) is None],
            rows,
            f"没有起止时间（time、end）或采样时长（minutes），规程要求每次至少 {self.shortest:g} min。",
            f"neither time and end nor minutes is given; the procedure asks for {self.shortest:g} min or more.",
        )

    def met(self, trial: Trial) -> Trial:
        return self._lasting(trial, self.shortest)

    def breaches(self, trial: Trial) -> Iterator[Trial]:
        yield self._lasting(trial, self.shortest * 0.9)
        if self.longest is not None:
            yield self._lasting(trial, self.longest * 1.1)

    @staticmethod
    def _lasting(trial: Trial, minutes: float) -> Trial:
        return with_rows(trial, ({**row, END.name: None, MINUTES.name: minutes} for row in trial.rows))


def _minutes(row: Row) -> float | None:
    if row.get(TIME.name) is not None and row.get(END.name) is not None:
        return float(row[END.name] - row[TIME.name]) / MINUTE
    return row.get(MINUTES.name)


@dataclass(frozen=True, kw_only=True)
class Interval(Condition):
    """The condition that long enough passes between a row's start readings and its end readings.

    A row's interval runs to its `time`, from its own `start` or else from the time of the row above.

    `rule`, `clause`, `purposes` and `except_for` are described under `Condition`.

    Attributes:
        hours: The interval, in hours.
        leeway: By how much it may fall short, in %.
        own_start_only: Whether it holds only for the rows that give their own `start`. No other is asked for one.
    """

    rule: str = "interval"
    hours: float
    leeway: float = 0
    own_start_only: bool = False

    @property
    def headings(self) -> Sequence[Heading]:
        return (TIME, START)

    def departures(self, trial: Trial) -> Iterator[Text]:
        for row, hours in self._intervals(trial):
            if hours is not None and exceeds(self._shortest, hours):
                yield from about_rows(
                    [row],
                    f"距起始读数 {hours:.3g} h，规程要求 {self.hours:g} h。",
                    f"read {hours:.3g} h after the start readings; the procedure asks for {self.hours:g} h.",
                )

    def unstated(self, trial: Trial) -> Iterator[Text]:
        return said_of(
            [row for row, hours in self._intervals(trial) if hours is None],
            trial.rows,
            f"起始读数时间（start）和时间（time）没有填全，无法核对间隔是否达到 {self.hours:g} h。",
            f"without start and time, the interval of {self.hours:g} h or more cannot be checked.",
        )

    def met(self, trial: Trial) -> Trial:
        if trial.column(TIME.name):
            return trial
        first, step = example_morning(trial), round(self.hours * HOUR)
        rows = (
            {**row, "start": first + place * step, "time": first + (place + 1) * step}
            for place, row in enumerate(trial.rows)
        )
        return with_rows(trial, rows)

    def breaches(self, trial: Trial) -> Iterator[Trial]:
        *others, last = trial.rows
        yield with_rows(trial, [*others, {**last, "start": last["time"] - round(self._shortest * HOUR) + 1}])

    @property
    def _shortest(self) -> float:
        return self.hours * (1 - self.leeway / 100)

    def _intervals(self, trial: Trial) -> list[tuple[Row, float | None]]:
        every = zip(trial.rows, interval_hours(trial.rows), strict=True)
        return [each for each in every if not self.own_start_only or each[0].get(START.name) is not None]


def each_alone(rows: Sequence[Row]) -> Iterator[Row]:
    """The rows, each with what it takes to know its interval without the others."""
    for before, row in _after_their_last(rows):
        yield {**row, TIME_ABOVE: before.get("time")} if before and row.get(START.name) is None else row


def interval_hours(rows: Sequence[Row]) -> list[float | None]:
    """For each row, the hours since its own start, or else since the row above, when the analyzer was last set."""
    return [_interval(row, before) for before, row in _after_their_last(rows)]


def _after_their_last(rows: Sequence[Row]) -> Iterator[tuple[Row | None, Row]]:
    """Each row after the one that was read before it: the row above, unless the sheet has the newest first."""
    times = [row["time"] for row in rows if row.get("time") is not None]
    if len(times) == len(rows) and all(above > below for above, below in pairwise(times)):
        return zip([*rows[1:], None], rows, strict=False)
    return zip([None, *rows], rows, strict=False)


def _interval(row: Row, before: Row | None) -> float | None:
    start, end = row.get("start"), row.get("time")
    if start is not None and row.get("end") and (end is None or end <= start):  # no time, or only a date
        end = row["end"]
    if end is None:
        return None
    if start is not None and start >= end:
        raise refusal(row, "start 应早于 time。请更正。", "start must be before time. Correct one of them.")
    if start is None:
        start = row.get(TIME_ABOVE) if before is None else before.get("time")
    return None if start is None or start > end else float(end - start) / HOUR
