"""What the self-inspection gives: hints, each with its chart and its innocent causes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import ceil
from typing import Any

from cems_core.model.channels import Channel
from cems_core.model.documents import Chart, Curve
from cems_core.model.periods import HOUR, Calendar, Period, Span
from cems_core.model.rounding import printed
from cems_core.model.text import Text
from cems_core.review.findings import ReviewFinding, Topic

_BARS, _MOST_BARS = "▁▂▃▄▅▆▇█", 60
_MOST_LISTED = 8
MOST_CHARTS = 12  # of one topic, on a page or in a document

USUAL = Text("平时的中位数", "Usual median")
ABOUT_HINTS = Text(
    "自查提示只指出值得先看的时段，不改变任何数据标记，不表示存在违规，也不影响签发。"
    "判据由本软件规定，并非标准要求，可在“数据自查”的设置中调整。",
    "These hints only point to hours worth a look. They flag nothing, accuse nobody and do not hold up a sign-off. "
    "The thresholds are ours, not a standard's: [self_inspection] in the station file sets them.",
)
CAUSES = {
    Topic.FLAT: Text(
        "请先排查：分析仪或数采仪是否保持了最后一个读数，采样管线是否堵塞或采样泵停转，"
        "浓度是否低于检出限，是否更换了燃料，导入的文件是否用定值填补了缺失。",
        "Check first: an analyzer or logger that held its last reading, a blocked line or stopped pump, a value "
        "below the detection limit, a change of fuel, or an imported file whose gaps were filled with one number.",
    ),
    Topic.HIDDEN_PEAK: Text(
        "请先排查：是否通了标气而未录入校准记录，是否为反吹或清洁镜片扬起的读数，"
        "故障中的仪器是否输出了满量程，标记的起止时间是否填错。",
        "Check first: span gas whose calibration was never recorded, a purge or cleaning that raised the reading, "
        "a faulty analyzer that gave its full scale, or a mark with the wrong times.",
    ),
    Topic.OVER_RANGE: Text(
        "请先排查：分析仪的量程是否偏小，站点文件中的满量程是否与分析仪一致，通标气或反吹时是否未加标记。",
        "Check first: a range that is too small for the stack, a full scale in the station file that is not the "
        "analyzer's, or span gas or a purge that was not flagged.",
    ),
    Topic.DILUTION: Text(
        "请先排查：探头、管线或冷凝器是否漏气，反吹阀或零气阀是否未关严，"
        "是否抽出探头维护而未标记，是否停炉后风机仍在运行而未标记停运。",
        "Check first: a leak at the probe, line or cooler, a purge or zero valve left open, a probe taken out "
        "with no maintenance flag, or fans that ran on after a stop that was not marked.",
    ),
    Topic.STEP: Text(
        "请先排查：修改是否有比对或校准记录为依据，是否纠正了原先错误的参数，"
        "分析仪和站点文件是否同时修改，负荷、燃料或治理设施是否恰在此时变化。",
        "Check first: a reference test or calibration that called for the change, a wrong value that it put right, "
        "a change made in only one of the analyzer and the station file, or a change of load, fuel or treatment.",
    ),
    Topic.ANALYZER: Text(
        "请先排查：校准时是否调整了分析仪的斜率，更换分析仪或量程后是否未更新站点文件，"
        "分析仪是否自动切换了量程，点位的地址、倍率或单位是否有误。",
        "Check first: a calibration that adjusted the slope, a new analyzer or range that the station file was not "
        "told of, an analyzer that switches its range by itself, or a point with the wrong address, scale or unit.",
    ),
}


@dataclass(frozen=True)
class Trace:
    """One channel's values around a hint. A value is None where there is no valid one."""

    channel: Channel
    starts: Sequence[int]
    values: Sequence[float | None]
    label: Text
    level: tuple[Text, float] | None = None  # to compare them with, such as the limit

    def bars(self) -> str:
        """A chart in one line of text. Each bar is the highest value of its share of the time."""
        size = ceil(len(self.values) / _MOST_BARS)
        shares = (self.values[at : at + size] for at in range(0, len(self.values), size))
        tops = [max((each for each in share if each is not None), default=None) for share in shares]
        known = [0, *(each for each in tops if each is not None)]
        low, step = min(known), (max(known) - min(known)) / (len(_BARS) - 1) or 1
        return "".join(" " if each is None else _BARS[round((each - low) / step)] for each in tops).rstrip()


@dataclass(frozen=True, kw_only=True)
class Hint(ReviewFinding):
    """A finding of the self-inspection. `span` runs from the first of its `stretches` to the end of the last."""

    open: bool = False
    stretches: Sequence[Span]
    trace: Callable[[], Trace] = field(compare=False)  # called only where a chart is shown

    @property
    def causes(self) -> Text:
        return CAUSES[self.topic]

    def hours(self, calendar: Calendar) -> list[int]:
        """The starts of the hours that it touches."""
        whole = (calendar.widen(Period.HOUR, each) for each in self.stretches)
        return sorted({start for each in whole for start in range(each.start, each.end, HOUR)})

    def chart(self, calendar: Calendar) -> Chart:
        """In the reader's language."""
        trace = self.trace()
        lines = [Curve(str(trace.label), tuple(trace.values))]
        if trace.level:
            lines.append(Curve(str(trace.level[0]), (trace.level[1],) * len(trace.starts), "warning limit"))

        def local(instant: int) -> datetime:
            return calendar.local(instant).replace(tzinfo=None)

        shown = Span(trace.starts[0], trace.starts[-1])
        return Chart(
            title=str(trace.channel.label),
            unit=trace.channel.unit.symbol,
            times=tuple(map(local, trace.starts)),
            lines=tuple(lines),
            shaded=tuple((local(p.start), local(p.end)) for each in self.stretches if (p := each & shown)),
            deviations=False,
        )

    def as_json(self, calendar: Calendar) -> dict[str, Any]:
        hours = [calendar.iso(each) for each in self.hours(calendar)]
        return super().as_json(calendar) | {"causes": str(self.causes), "hours": hours}


@dataclass(frozen=True)
class Unexamined:
    """What the data did not allow a search to look at, and why."""

    topic: Topic
    text: Text

    def as_json(self) -> dict[str, str]:
        return {"topic": self.topic.value, "text": str(self.text)}


def with_unit(channel: Channel, value: float, more_decimals: int = 0) -> str:
    return f"{printed(value, channel.decimals_for(value) + more_decimals)} {channel.unit.symbol}"


def grouped(stretches: list[Span]) -> list[list[Span]]:
    """Each stretch is a hint of its own, unless they are so many that they are a habit."""
    return [stretches] if len(stretches) > _MOST_LISTED else [[each] for each in stretches]
