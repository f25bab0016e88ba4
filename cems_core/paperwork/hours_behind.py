"""The hours behind a worksheet's figures, as its page and its workbook list them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from cems_core.model.documents import Document, HoursBehind, Table
from cems_core.model.errors import no_channel
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.flags import EXCEEDED
from cems_core.model.frames import starts_in
from cems_core.model.limits import LimitLevel, Quantity
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.periods import ALWAYS, Period, hull
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text, joined, speaking
from cems_core.paperwork.statistics import has_rate
from cems_core.reports.xlsx_hours import HourSheet
from cems_core.station.station import Station


@dataclass(frozen=True)
class CountedHour:
    """An hour, with what it gives to the statistics."""

    result: PeriodResult
    limit: float | None
    target: float | None
    beyond: list[Exceedance]  # the hourly limits of the permit that it broke

    @property
    def concentration(self) -> float | None:
        return Quantity.CONCENTRATION.of(self.result) if self.result.running else None

    @property
    def rate(self) -> float | None:
        return self.result.amount if self.result.running and has_rate(self.result) else None

    @property
    def remark(self) -> Text:
        notes = (self.result.notes & ~EXCEEDED).labels
        return joined([*(each.verdict() for each in self.beyond), *notes], "；", "; ")


def _source(hour: CountedHour, _: Naming) -> object:
    return hour.result.source and hour.result.source.label


HOURS = Listing[CountedHour](
    Column("start", Text("起始时间", "Start"), "result.start", kind="time"),
    Column("flag", Text("标记", "Flag"), "result.flag", kind="flag"),
    Column("value", Text("实测值", "Measured"), "result.value", kind="number", decimals=3, minor=True),
    Column(
        "corrected", Text("折算值", "Corrected"), "result.corrected", kind="number", decimals=3, minor=True
    ),
    Column("concentration", Text("计入统计的浓度", "Counted value"), kind="number", decimals=3),
    Column("limit", Text("小时限值", "Hourly limit"), kind="number"),
    Column("target", Text("目标值", "Target"), kind="number", minor=True),
    Column("rate", Text("计入统计的速率 kg/h", "Counted kg/h"), kind="number", decimals=3, minor=True),
    Column("mass_kg", Text("排放量 kg", "Emitted, kg"), "result.amount", kind="number", decimals=3),
    Column("source", Text("排放量来源", "Source of the mass"), "result.source", kind="name", words=_source),
    Column("remark", Text("备注", "Notes"), kind="name"),
    empty=Text("没有这样的小时。", "There is no such hour."),
)


def counted_hours(station: Station, behind: HoursBehind) -> list[CountedHour]:
    """The hours behind a figure, in order and whatever their flags."""
    record = station.closed_record(behind.stack)
    if behind.channel not in (known := record.timeline.channels(ALWAYS)):
        raise no_channel(behind.stack, behind.channel, known)
    span = station.calendar.widen(Period.HOUR, behind.span)
    judge = record.judge(span, [behind.channel])
    beyond: dict[int, list[Exceedance]] = {}
    for each in judge.hours_over():
        if each.period == JudgedPeriod.HOUR and each.channel.id == behind.channel:
            beyond.setdefault(each.start, []).append(each)
    found: list[CountedHour] = []
    for part, stack in record.timeline.during(span):
        limit, target = _bounds(stack.channels.get(behind.channel))
        hours = results_in(judge.hours.filter(starts_in(part)))
        found += (CountedHour(each, limit, target, beyond.get(each.start, [])) for each in hours)
    return found


def _bounds(settings: ChannelSettings | None) -> Iterator[float | None]:
    for level in (LimitLevel.PERMIT, LimitLevel.TARGET):
        limit = settings.limit_on(Quantity.CONCENTRATION, level) if settings else None
        yield limit.bound if limit else None


def hour_sheets(station: Station, document: Document) -> list[HourSheet]:
    """One for each channel to whose hours any cell of the document leads."""
    cells = chain.from_iterable(each.cells() for each in document.blocks if isinstance(each, Table))
    asked: dict[tuple[str, str], set[HoursBehind]] = {}
    for behind in (each.hours for each in cells if each.hours):
        asked.setdefault((behind.stack, behind.channel), set()).add(behind)
    wholes = (HoursBehind(*key, hull(each.span for each in parts)) for key, parts in asked.items())
    return [_sheet(station, each) for each in wholes]


def _sheet(station: Station, behind: HoursBehind) -> HourSheet:
    hours, naming = counted_hours(station, behind), Naming(station.calendar)
    channel = station.timeline(behind.stack).channels(ALWAYS)[behind.channel].channel
    columns = HOURS.shown
    with speaking("zh"):
        return HourSheet(
            behind=behind,
            name=f"{behind.stack} {channel.label.zh}",
            title=f"{behind.stack} {channel.label.zh}小时数据（浓度单位 {channel.unit.symbol}，数值未经舍入）",
            head=[str(each.heading) for each in columns],
            starts=[each.result.start for each in hours],
            rows=[
                [each.of(hour) if each.kind == "number" else each.text(hour, naming) for each in columns]
                for hour in hours
            ],
        )
