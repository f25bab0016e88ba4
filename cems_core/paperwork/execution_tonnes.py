"""The execution report's tables of tonnes: by month, by quarter, and the year's against the permit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import fsum

from cems_core.model.documents import NOTHING, Cell, Emphasis, Number, Row, Table
from cems_core.model.exceedances import YearTotal
from cems_core.model.flags import Source
from cems_core.model.limits import Limit, Quantity
from cems_core.model.periods import Period, Span
from cems_core.model.rounding import decimals_beside, mass_decimals
from cems_core.paperwork.execution import PollutantLine, year_to_end
from cems_core.reports.cells import figure, label, labels
from cems_core.reports.exceedances import permit_verdict
from cems_core.reports.tallies import EMPHASES

Absent = Mapping[str, Sequence[Span]]  # by pollutant, the service of each outlet that has no row of it


def tonnes_tables(every: Sequence[PollutantLine], period: Period, absent: Absent) -> Iterator[Table]:
    """A pollutant that several outlets emit also has a row of their sum."""
    by_channel: dict[str, list[PollutantLine]] = {}
    for line in (each for each in every if each.year):
        by_channel.setdefault(line.found.channel.id, []).append(line)
    if not by_channel:
        return
    rows = [[line] for own in by_channel.values() for line in own]
    rows = sorted(rows, key=lambda row: every.index(row[0])) + [own for own in by_channel.values() if own[1:]]
    calendar, span = every[0].found.calendar, every[0].found.span
    if period != Period.MONTH:
        months = list(calendar.spans(Period.MONTH, span))
        yield Table(
            caption="各月实际排放量（t）",
            head=(
                labels("排放口", "污染物", *(f"{calendar.local(each.start).month} 月" for each in months)),
            ),
            body=tuple((*_names(row), *(_tonnes(row, each, absent) for each in months)) for row in rows),
            widths=(10, 14, *[124 / len(months)] * len(months)),
        )
    quarters = list(calendar.spans(Period.QUARTER, span)) if period == Period.YEAR else []
    parts = {f"第 {number} 季度": each for number, each in enumerate(quarters, 1)} or {"本期": span}
    yield Table(
        caption="实际排放量与许可排放量（t）",
        head=(labels("排放口", "污染物", *parts, "本年累计", "年许可排放量", "占许可量 %", "结论"),),
        body=tuple(
            (*_names(row), *(_tonnes(row, each, absent) for each in parts.values()), *_year(row, absent))
            for row in rows
        ),
        widths=(10, 14, *[94 / (len(parts) + 3)] * (len(parts) + 3), 30),
    )


def _names(row: Sequence[PollutantLine]) -> Row:
    return label("合计" if row[1:] else row[0].found.stack), label(row[0].found.channel.label.zh)


def _lacks_an_outlet(row: Sequence[PollutantLine], span: Span, absent: Absent) -> bool:
    return len(row) > 1 and any(each & span for each in absent.get(row[0].found.channel.id, ()))


def _tonnes(row: Sequence[PollutantLine], span: Span, absent: Absent) -> Cell:
    parts = [each.found.during(span) for each in row]
    if not (masses := [each.mass_kg for each in parts if each.mass_kg is not None]):
        return Cell(NOTHING)
    sources = [hour.source for each in parts for hour in each.hours if hour.source]
    is_whole = all(each.is_complete for each in parts) and not _lacks_an_outlet(row, span, absent)
    source = _worst(sources) if is_whole else Source.INCOMPLETE
    return Cell(_number(fsum(masses) / 1000, source), hours=None if row[1:] else parts[0].behind)


def _year(row: Sequence[PollutantLine], absent: Absent) -> Row:
    """The sum has a permit only if each of its outlets has one."""
    totals, found = [each.year for each in row if each.year], row[0].found
    permits = [each.permitted for each in totals if each.permitted is not None]
    limit = Limit(Quantity.MASS, Period.YEAR, fsum(permits)) if len(permits) == len(totals) else None
    tonnes, source = fsum(each.tonnes for each in totals), _worst([each.source for each in totals])
    year = year_to_end(found.calendar, found.span)
    if _lacks_an_outlet(row, year, absent):
        source = Source.INCOMPLETE
    total = YearTotal(found.channel.id, tonnes, limit, source)
    behind = replace(found.behind, span=year)
    share = 100 * tonnes / limit.bound if limit and limit.bound else None
    return (
        Cell(_number(tonnes, source), hours=None if row[1:] else behind),
        Cell(f"{limit.bound:.12g}" if limit else "未设"),
        figure(share, decimals_beside(100, share or 0, 1), over=total.exceeded),
        Cell(permit_verdict(total)),
    )


def _worst(sources: Sequence[Source]) -> Source:
    return max(set(sources), key=list(Source).index, default=Source.INCOMPLETE)


def _number(tonnes: float, source: Source) -> Number:
    decimals = 1 if tonnes >= 1000 else mass_decimals(tonnes, 4)  # so that twelve months fit across the page
    return Number(tonnes, decimals, EMPHASES.get(source, Emphasis.PLAIN))
