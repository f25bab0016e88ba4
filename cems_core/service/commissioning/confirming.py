"""Settings that only a person can check: against the permit, or with a tape measure."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from hashlib import sha256

from cems_core.model.errors import InputError, no_such
from cems_core.model.flue import FLOW
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text, joined
from cems_core.records.events.commissioning import SettingsConfirmed
from cems_core.service.commissioning.steps import Step
from cems_core.station.station import Station

# Each key of a channel that a permit sets, as it is worded with its figure and the channel's unit.
_PERMITTED = {
    "limit": Text("小时 {} {}", "hourly {} {}"),
    "daily_limit": Text("日均 {} {}", "daily {} {}"),
    "rate_limit_kg_h": Text("速率 {} kg/h", "rate {} kg/h"),
    "annual_limit_t": Text("年许可量 {} t", "{} t a year"),
    "lowest": Text("不低于 {} {}", "at least {} {}"),
    "highest": Text("不高于 {} {}", "at most {} {}"),
    "window_minutes": Text("按 {} 分钟均值", "over {} minutes"),
    "removal_limit": Text("去除效率 {} %", "removal {} %"),
    "reference_o2": Text("基准含氧量 {} %", "at {} % O2"),
    "reference_excess_air": Text("过量空气系数 {}", "at excess air {}"),
}


@dataclass(frozen=True)
class FiguresToConfirm:
    """What a person is asked to compare."""

    values: dict[str, float | str]
    shown: Text

    @property
    def fingerprint(self) -> str:
        return sha256(json.dumps(self.values, sort_keys=True).encode()).hexdigest()[:16]


def _limits(stack: StackSettings) -> FiguresToConfirm:
    values: dict[str, float | str] = {}
    lines = []
    for each in stack.channels.values():
        if each.limits or (each.channel.is_pollutant and not each.channel.component):
            own = {key: figure for key in _PERMITTED if (figure := getattr(each, key)) is not None}
            values |= {each.id: str(each.channel.unit), **{f"{each.id}.{key}": own[key] for key in own}}
            words, label = joined(_worded(each, own), "，", ", "), each.channel.label
            lines.append(Text(f"{label.zh}：{words.zh}", f"{label.en}: {words.en}"))
    return FiguresToConfirm(values, joined(lines, "\n", "\n"))


def _worded(channel: ChannelSettings, figures: dict[str, float]) -> Iterator[Text]:
    if not channel.limits:
        yield Text("没有限值", "no limit")
    for key, figure in figures.items():
        parts = f"{figure:.12g}", channel.channel.unit.symbol
        yield Text(_PERMITTED[key].zh.format(*parts), _PERMITTED[key].en.format(*parts))


def _duct(stack: StackSettings) -> FiguresToConfirm | None:
    if stack.area_m2 is None:
        return None
    area, air = f"{stack.area_m2:.12g} m²", f"{stack.barometric_kpa:.12g} kPa"
    return FiguresToConfirm(
        {"area_m2": stack.area_m2, "barometric_kpa": stack.barometric_kpa},
        Text(f"烟道截面积 {area}，当地大气压 {air}", f"Duct area {area}, local air pressure {air}"),
    )


_SUBJECTS: dict[str, tuple[Text, Callable[[StackSettings], FiguresToConfirm | None]]] = {
    "limits": (Text("按排污许可证核对限值", "Check the limits against the permit"), _limits),
    "duct": (Text("按现场核对烟道截面积", "Check the duct's area on site"), _duct),
}


def figures(stack: StackSettings, subject: str) -> FiguresToConfirm | None:
    """None if the step has nothing to confirm."""
    return _SUBJECTS[subject][1](stack) if subject in _SUBJECTS else None


def confirm(station: Station, stack: str, subject: str, fingerprint: str | None = None) -> FiguresToConfirm:
    """Log that today's figures are right. A `fingerprint` is that of the figures which the person saw."""
    if subject not in _SUBJECTS:
        raise no_such(subject, _SUBJECTS, f"没有可核对的事项 {subject}", f"There is no {subject} to confirm")
    if not (found := figures(station.config.stack(stack), subject)):
        raise InputError("尚未填写烟道截面积。请先填写。", "The duct's area is not set. Set it first.")
    if fingerprint not in (None, found.fingerprint):
        raise InputError(
            "这些设置刚被改动，未予确认。请刷新本页，重新核对。",
            "These settings have just changed, and were not confirmed. Reload the page and check them again.",
        )
    last = _last(station, stack, subject)
    if not last or last.values != found.values:
        shown = found.shown
        zh, en = shown.zh.replace("\n", "；"), shown.en.replace("\n", "; ")
        station.journal.add(
            SettingsConfirmed(stack=stack, subject=subject, values=found.values, zh=zh, en=en)
        )
    return found


def confirmations(station: Station, stack: StackSettings) -> Iterator[Step]:
    for subject, (label, read) in _SUBJECTS.items():
        if found := read(stack):
            last = _last(station, stack.id, subject)
            done = bool(last and last.values == found.values)
            yield Step(
                stack.id, subject, label, done, joined([found.shown, _who(station, last, done)], "\n", "\n")
            )
        elif FLOW.id in stack.channels and not stack.channels[FLOW.id].wired:
            missing = Text(
                "尚未填写，无法算出流量和排放量。", "It is not set, so there is no flow and no mass."
            )
            yield Step(stack.id, subject, label, False, missing)


def _last(station: Station, stack: str, subject: str) -> SettingsConfirmed | None:
    found = reversed(station.journal.read(SettingsConfirmed, stack=stack))
    return next((each for each in found if each.subject == subject), None)


def _who(station: Station, last: SettingsConfirmed | None, stands: bool) -> Text:
    if not last:
        return Text("还没有人核对过。", "Nobody has confirmed this yet.")
    if not stands:
        return Text(
            "上次核对后有改动，请重新核对。", "This has changed since it was confirmed. Check it again."
        )
    when = station.calendar.show(last.at)
    return Text(f"{last.who} 已于 {when} 核对。", f"Confirmed by {last.who} at {when}.")
