"""The tables `[working_days.YEAR]`: holidays and make-up workdays that the station is told of."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Annotated

from pydantic import BeforeValidator

from cems_core.config.problems import Place
from cems_core.config.schema import salvage
from cems_core.config.values import Invalid
from cems_core.model.options import Options
from cems_core.model.working_days import Arrangement, WorkingDays

_LONGEST_RUN = 31  # days; a longer one is a slip of the pen


def _days_of(written: object) -> Iterator[date]:
    """A date, or a run of them with both its ends."""
    start, dots, end = str(written).partition("..")
    try:
        first, last = date.fromisoformat(start.strip()), date.fromisoformat((end if dots else start).strip())
    except ValueError:
        raise Invalid(
            f'“{written}”不是日期。单日写成 2028-01-03，连续几天写成 "2028-10-01..2028-10-08"。',
            f'{written} is not a date. Write one like 2028-01-03, or several like "2028-10-01..2028-10-08".',
        ) from None
    if not 0 <= (last - first).days < _LONGEST_RUN:
        raise Invalid(
            f"请检查“{written}”：应先写开始日期，且最长 {_LONGEST_RUN} 天。",
            f"Check {written}: the first day comes first, and a run has at most {_LONGEST_RUN} days.",
        )
    return (first + timedelta(days=n) for n in range((last - first).days + 1))


def _spelled_out(written: object) -> list[date]:
    return [day for each in (written if isinstance(written, list) else [written]) for day in _days_of(each)]


Days = Annotated[tuple[date, ...], BeforeValidator(_spelled_out)]


class YearTable(Options):
    holidays: Days = ()
    workdays: Days = ()


def read_working_days(place: Place) -> WorkingDays:
    years = {}
    for name in place.names:
        if re.fullmatch(r"2[0-9]{3}", name):
            years[int(name)] = _read_year(int(name), place / name)
        else:
            (place / name).error(
                "请以年份为表名，如 [working_days.2028]。",
                "Name the table by its year, like [working_days.2028].",
            )
    return WorkingDays(years)


def _read_year(year: int, place: Place) -> Arrangement:
    table = salvage(YearTable, place)
    for key, days in (("holidays", table.holidays), ("workdays", table.workdays)):
        if stray := next((day for day in days if day.year != year), None):
            (place / key).error(
                f"{stray} 不在 {year} 年。请改正，或移到 [working_days.{stray.year}]。",
                f"{stray} is not in {year}. Correct it, or move it to [working_days.{stray.year}].",
            )
    if both := sorted({*table.holidays} & {*table.workdays}):
        (place / "workdays").error(
            f"{both[0]} 同时列在 holidays 中。请删去其中一处。",
            f"{both[0]} is among the holidays too. Remove it from one list.",
        )
    whole = bool(table.holidays) and (place / "workdays").given
    return Arrangement(frozenset(table.holidays), frozenset(table.workdays), whole)
