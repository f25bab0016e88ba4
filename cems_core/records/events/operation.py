"""Events of daily operation: heating, maintenance mode, alarms, sequences and platforms."""

from cems_core.hj212.glossary import COMMANDS
from cems_core.hj212.message import ExeRtn, QnRtn
from cems_core.model.analyzer_settings import AnalyzerSetting
from cems_core.model.causes import cause_of
from cems_core.model.periods import HOUR, Calendar, Span
from cems_core.model.text import Text, tr
from cems_core.records.events.base import Event, From, Phrases, Spanning, To
from cems_core.records.events.naming import Named, named

_STEPS = {
    "planned": Text("已安排", "planned"),
    "started": Text("开始", "started"),
    "gas": Text("通入", "gas on"),
    "stuck": Text("未能切回采样", "cannot return to sampling"),
    "returned": Text("已切回采样", "back to sampling"),
    "abort": Text("要求中止", "asked to abort"),
    "valves_checked": Text("要求中止，阀门已人工确认", "asked to abort, with the valves checked by hand"),
    "done": Text("已完成", "done"),
    "aborted": Text("已中止", "aborted"),
}
_NOT_ALLOWED = Text("本站设置未允许平台执行此命令", "`allow` in the station file does not permit it")


class SetpointWritten(Event):
    """A setpoint was sent to a heating zone's controller."""

    kind = "setpoint"
    label = Text("设定温度", "Setpoint written")

    zone: str
    command: str  # device.command
    celsius: float
    error: str | None = None  # why the controller did not confirm it
    problem: Text | None = None  # the same in both languages

    def describe(self, calendar: Calendar) -> Phrases:
        failure = (
            None
            if self.error is None
            else tr("未确认：", "not confirmed: ") + str(self.problem or cause_of(self.error))
        )
        return named("kind", self.zone), f"{self.celsius:g} °C", failure


class AnalyzerSettingSeen(Event):
    """An analyzer showed a new range or slope of its own, or the station file came to expect another."""

    kind = "analyzer_setting"
    label = Text("分析仪参数", "Analyzer's setting")

    channel: str
    setting: AnalyzerSetting
    before: float | None
    value: float | None  # None once it is no longer watched
    expected: list[float]  # by the station file of that time
    differs: bool

    def describe(self, calendar: Calendar) -> Phrases:
        values = dict.fromkeys(f"{each:.7g}" for each in (self.before, self.value) if each is not None)
        yield named("channel", self.channel, f" {self.setting.label} {' → '.join(values)}")
        if self.value is None:
            yield tr("不再读取", "no longer read")
        elif self.differs:
            yield tr(f"站点文件中为 {self.expectation}", f"the station file has {self.expectation}")

    @property
    def expectation(self) -> str:
        return " / ".join(f"{each:.7g}" for each in self.expected)


class MaintenanceSwitched(Event):
    """Maintenance mode was switched on or off."""

    kind = "maintenance"
    label = Text("维护状态", "Maintenance")

    on: bool
    channels: list[str] | None  # None for all
    reason: str
    switch: str | None  # the point that showed it, if it was not a command

    def describe(self, calendar: Calendar) -> Phrases:
        switched = tr("开始", "on") if self.on else tr("结束", "off")
        return switched, named("channel", self.channels or tr("全部通道", "all channels")), self.reason


class Acknowledgement(Event):
    """A person acknowledged an alarm, whose message is repeated here."""

    kind = "acknowledgement"
    label = Text("确认报警", "Alarm acknowledged")

    alarm: int
    zh: str
    en: str
    note: str

    def describe(self, calendar: Calendar) -> Phrases:
        return Named(
            f"#{self.alarm} {tr(self.zh, self.en)}",
            lambda glossary: f"#{self.alarm} {glossary.message(self.zh)}",
        ), self.note


class SequenceStep(Event):
    """A run of a sequence reached a step. Each step has only the fields that concern it."""

    kind = "sequence"
    label = Text("自动流程", "Sequence")

    sequence: str
    event: str  # a key of `_STEPS`
    start: int | None = None  # as planned
    hours_lost: int | None = None  # the valid hours that it should cost
    gas: str | None = None
    commands: list[tuple[str, int | float]] = []  # that switched the gas on, each with its value
    error: str | None = None  # why it cannot return to sampling
    problem: Text | None = None  # why it was cut short
    checks: list[int] = []  # the numbers of those that it recorded

    def describe(self, calendar: Calendar) -> Phrases:
        yield from (
            named("kind", self.sequence),
            str(_STEPS[self.event]),
            self.gas and named("gas", self.gas),
        )
        yield from (f"{target} = {value:g}" for target, value in self.commands)
        yield None if self.start is None else calendar.show(self.start)
        yield str(self.problem or cause_of(self.error or ""))


class ResendAsked(Spanning):
    """A person asked for past data to be sent to a platform again."""

    kind = "resend"
    label = Text("补传", "Re-send asked for")

    platform: str
    start: From
    end: To
    kinds: list[str]  # minute, hour or day

    def describe(self, calendar: Calendar) -> Phrases:
        return str(calendar.between(self.span)), self.platform, named("period", self.kinds)


class HoursSent(Event):
    """The station kept copies of hours as a platform first acknowledged them."""

    kind = "hours_sent"
    label = Text("小时数据上报留底", "Copies of sent hours")

    platform: str
    digests: list[tuple[int, str]]  # each hour's start, and the digest of its copy

    def describe(self, calendar: Calendar) -> Phrases:
        starts = [start for start, _ in self.digests]
        yield from (self.platform, f"{len(starts)} h")
        yield str(calendar.between(Span(min(starts), max(starts) + HOUR))) if starts else None


class SentHoursCovered(Event):
    """From here on, the journal has a digest of every copy of a sent hour, those of earlier releases included."""

    kind = "sent_hours_covered"
    label = Text("上报留底纳入校验", "Copies of sent hours are verified from now on")


class PlatformCommand(Event):
    """A platform sent a command, which was either refused or carried out with a result."""

    kind = "platform_command"
    label = Text("平台命令", "Platform's command")

    platform: str
    cn: int
    qn: str
    values: dict[str, str] = {}  # its fields, but never a password or a key
    refused: str | None = None  # the name of a `QnRtn`
    result: str | None = None  # the name of an `ExeRtn`
    note: Text | None = None
    unlisted: int = 0  # requests refused before this one, which have no event of their own

    def describe(self, calendar: Calendar) -> Phrases:
        yield f"{self.cn} {COMMANDS.get(self.cn, '')}".strip()
        yield ", ".join(f"{key}={value}" for key, value in self.values.items())
        if self.result:
            yield str(ExeRtn[self.result].label)
        elif self.refused:
            code = QnRtn[self.refused]
            why = _NOT_ALLOWED if code == QnRtn.REFUSED else code.label
            yield tr(f"已拒绝：{why}", f"refused: {why}")
        yield str(self.note or "")
        if count := self.unlisted:
            yield tr(
                f"此前另有 {count} 条被拒绝的请求未逐条记录", f"refused before this and not listed: {count}"
            )
