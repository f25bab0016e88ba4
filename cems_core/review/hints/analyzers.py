"""A range or a slope that an analyzer itself showed, and that differs from the station file's."""

from collections.abc import Iterator, Sequence
from functools import partial

from cems_core.model.analyzer_settings import AnalyzerSetting
from cems_core.model.channels import Channel, Kind
from cems_core.model.periods import DAY, HOUR, Span, hull, union
from cems_core.model.remedies import SHOW_LOG
from cems_core.model.text import Text, joined
from cems_core.model.units import Unit
from cems_core.records.analyzer_settings import history
from cems_core.records.events.operation import AnalyzerSettingSeen
from cems_core.review.findings import Topic
from cems_core.review.hints.hint import Hint, Trace, Unexamined
from cems_core.review.quarter import Quarter

Held = tuple[AnalyzerSettingSeen, Span]  # a value, and the time for which it was the last one seen

_SHOWN, _EXPECTED = Text("分析仪的设置", "In the analyzer"), Text("站点文件", "Station file")
_NONE_READ = Text(
    "本季度没有读取到任何分析仪自身的量程或斜率。",
    "No analyzer's own range or slope was read in this quarter.",
)
_COUNTS_TWICE = Text(
    "若该斜率无误，请写入 analyzer_slope 的 expected；不要抄到通道的 slope，否则会重复修正。",
    "If it is right, give it as expected in analyzer_slope. In the channel's slope it would count twice.",
)


def analyzer_settings(quarter: Quarter) -> Iterator[Hint | Unexamined]:
    """One hint for each setting, however often it changed. Each value is judged by the file of its own time."""
    so_far = Span(quarter.span.start, min(quarter.span.end, quarter.station.now() + 1))
    read: dict[tuple[str, AnalyzerSetting], list[Held]] = {}
    for seen, span in history(quarter.station.journal, quarter.stack):
        if seen.value is not None and span & so_far:
            read.setdefault((seen.channel, seen.setting), []).append((seen, span & so_far))
    for held in read.values():
        if any(seen.differs for seen, _ in held):
            yield _hint(quarter, held)
    if not read:
        yield Unexamined(Topic.ANALYZER, _NONE_READ)
        return
    for point in quarter.station.config.wiring[quarter.stack].analyzer_settings:
        if (point.channel, point.setting) not in read:
            names, label = quarter.names([point.channel]), point.setting.label
            zh = f"本季度没有读取到{names.zh}分析仪的{label.zh}。"
            en = f"The {label.en} of the {names.en} analyzer was not read in this quarter."
            yield Unexamined(Topic.ANALYZER, Text(zh, en))


def _hint(quarter: Quarter, held: Sequence[Held]) -> Hint:
    differing = [(seen, span) for seen, span in held if seen.differs]
    stretches = union(span for _, span in differing)
    worst, its_span = max(differing, key=lambda pair: _distance(pair[0]))
    names, label, when = quarter.names([worst.channel]), worst.setting.label, quarter.when(its_span)
    words = [
        Text(
            f"{when.zh}，{names.zh}分析仪自身的{label.zh}为 {worst.value:.7g}，而站点文件中为 {worst.expectation}。",
            f"From {when.en}, the {names.en} analyzer's own {label.en} was {worst.value:.7g}, "
            f"and the station file had {worst.expectation}.",
        )
    ]
    if (count := len(differing)) > 1:
        words.append(
            Text(
                f"本季度共有 {count} 次取值不一致，这是相差最大的一次。",
                f"It is the furthest of {count} values that differed in the quarter.",
            )
        )
    if worst.setting == AnalyzerSetting.SLOPE:
        words.append(_COUNTS_TWICE)
    return Hint(
        Topic.ANALYZER,
        joined(words),
        span=hull(stretches),
        channels=(worst.channel,),
        entry=worst.id,
        remedies=(SHOW_LOG(stack=quarter.stack, start=quarter.calendar.show(differing[0][0].at)),),
        stretches=stretches,
        trace=partial(_trace, quarter, held, worst, hull(stretches)),
    )


def _distance(seen: AnalyzerSettingSeen) -> float:
    return min(abs((seen.value or 0) / each - 1) for each in seen.expected)


def _trace(quarter: Quarter, held: Sequence[Held], worst: AnalyzerSettingSeen, differing: Span) -> Trace:
    """The setting itself, each hour and at each change, from a day before it differed to a day after."""
    shown = Span(differing.start - DAY, differing.end + DAY)
    values = {
        instant: seen.value
        for seen, whole in held
        if (span := whole & shown)
        for instant in (*range(span.start, span.end, HOUR), span.end - 1)
    }
    channel = quarter.inputs.timeline.channels(quarter.span).get(worst.channel)
    unit = channel.unit if channel and worst.setting == AnalyzerSetting.RANGE else Unit.of("1")
    label = joined([quarter.names([worst.channel]), worst.setting.label])
    setting = Channel(id=worst.channel, label=label, unit=unit, kind=Kind.PROCESS)
    return Trace(setting, list(values), list(values.values()), _SHOWN, (_EXPECTED, worst.expected[0]))
