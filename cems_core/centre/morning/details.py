"""The daily summary's list of exceedances: those that the centre found, and those that only a site did."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cems_core.centre.morning.concerns import WITHDRAWN
from cems_core.centre.morning.rows import StackRow
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import Calendar, Span
from cems_core.model.rounding import printed
from cems_core.model.text import Text, joined


class ExceedanceLine(NamedTuple):
    station: str
    channel: Text
    span: Text
    value: str
    limit: float
    unit: str
    basis: Text
    remarks: Text


EXCEEDANCES = Listing[ExceedanceLine](
    Column("station", Text("排放口", "Stack"), width=2),
    Column("channel", Text("监测项目", "Channel")),
    Column("span", Text("时段", "Period"), width=3),
    Column("value", Text("数值", "Value"), width=0.7),
    Column("limit", Text("限值", "Limit"), width=0.6),
    Column("unit", Text("单位", "Unit"), width=0.7),
    Column("basis", Text("依据", "Basis"), width=0.8),
    Column("remarks", Text("说明", "Remarks"), width=2.6),
)


def exceedance_lines(rows: Iterable[StackRow], calendar: Calendar) -> Iterator[ExceedanceLine]:
    """A site's have a line for each limit, with the worst value."""
    for row in rows:
        for each in row.day.exceedances:
            low = [Text("低于下限", "under the lower limit")] * each.limit.is_floor
            yield ExceedanceLine(
                row.station.title,
                each.channel.label,
                calendar.between(each.span),
                printed(each.value, each.decimals),
                each.limit.bound,
                each.unit,
                Text("折算值", "corrected") if each.corrected else Text("实测值", "measured"),
                joined([*low, *row.site.remarks(each)], "，", "; "),
            )
        said = [(each, each.exemption) for each in row.site.breaches]
        for told, remark in (*said, *((each, WITHDRAWN) for each in row.site.withdrawn)):
            spans = [calendar.between(Span(*each)) for each in told.spans]
            if more := told.spans_left_out:
                spans.append(Text(f"另有 {more} 段", f"and {more} more"))
            often = Text(f"{told.words.zh} {told.count} 次", f"{told.words.en}, {told.count} time(s)")
            yield ExceedanceLine(
                row.station.title,
                told.label,
                joined(spans, "；", "; "),
                told.worst,
                told.bound,
                told.unit,
                Text("现场判定", "found on site"),
                joined(filter(None, [often, remark]), "，", "; "),
            )
