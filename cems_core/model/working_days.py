"""China's working days, by which deadlines are counted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

from cems_core.model.text import Text

_SATURDAY = 5


@dataclass(frozen=True)
class Arrangement:
    """A year's exceptions to the week of Monday to Friday.

    Attributes:
        holidays: The days off.
        workdays: The Saturdays and Sundays that are worked in their place (调休).
        whole: Whether it is all of the State Council's notice for the year.
    """

    holidays: frozenset[date] = frozenset()
    workdays: frozenset[date] = frozenset()
    whole: bool = False


@dataclass(frozen=True)
class DueDate:
    """The last day of a deadline. Show its `warning` wherever the day is shown.

    Attributes:
        day: The day, which is only an estimate if there are `unknown_years`.
        unknown_years: Those in which days were counted without the year's holiday arrangement.
    """

    day: date
    unknown_years: tuple[int, ...] = ()

    @property
    def warning(self) -> Text | None:
        if not self.unknown_years:
            return None
        years = [str(each) for each in self.unknown_years]
        return Text(
            f"尚无 {'、'.join(years)} 年的放假调休安排，此日期仅按周末和法定节假日估算，实际期限可能更早或更晚。"
            f"请按国务院办公厅的通知，在站点文件的 [working_days.{years[0]}] 中填写 holidays 和 workdays。",
            f"The holidays of {' and '.join(years)} are not yet known, so this date is an estimate from weekends and "
            "statutory holidays, and the real one may be earlier or later. Copy the State Council's notice into "
            f"holidays and workdays of [working_days.{years[0]}] in the station file.",
        )


@dataclass(frozen=True)
class WorkingDays:
    """Which days are worked: by the station file first, and then by the `holidays` package.

    Attributes:
        added: What the station file says, by year.
    """

    added: Mapping[int, Arrangement] = field(default_factory=dict)

    def knows(self, year: int) -> bool:
        return self._own(year).whole or _published(year).whole

    def is_worked(self, day: date) -> bool:
        own = self._own(day.year)
        # For a year that it does not know, the package guesses the days in lieu. A notice overrules a guess.
        usual = _published(day.year, guessing=not own.whole)
        for each in (own, usual):
            if day in each.workdays or day in each.holidays:
                return day in each.workdays
        return day.weekday() < _SATURDAY

    def nth(self, count: int, first: date) -> DueDate:
        """The `count`th working day, counting from `first`, which may itself be one."""
        if count < 1:
            raise ValueError("working days are counted from 1")
        day = first
        while count := count - self.is_worked(day):
            day += timedelta(days=1)
        years = range(first.year, day.year + 1)
        return DueDate(day, tuple(year for year in years if not self.knows(year)))

    def on_or_after(self, day: date) -> DueDate:
        """For a deadline that moves to the next working day when it falls on a day off."""
        return self.nth(1, day)

    def _own(self, year: int) -> Arrangement:
        return self.added.get(year, Arrangement())


@cache
def _published(year: int, guessing: bool = True) -> Arrangement:
    """The package answers for any year. Only the notice moves working days, so without those it has none."""
    import holidays  # slow to load, and few commands need it

    china = holidays.country_holidays("CN", years=[year, year + 1])  # a New Year can move a day of December
    workdays = frozenset(day for day in china.weekend_workdays if day.year == year)
    if not (workdays or guessing):
        china = holidays.country_holidays("CN", years=year, observed=False)
    return Arrangement(frozenset(day for day in china if day.year == year), workdays, whole=bool(workdays))
