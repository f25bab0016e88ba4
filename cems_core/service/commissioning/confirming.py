"""Settings that only a person can check: by the permit, with a tape measure, or against a test's result."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from hashlib import sha256

from cems_core.model.errors import InputError, no_such
from cems_core.model.flue import FLOW
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text, joined
from cems_core.quality.campaigns import Campaigns
from cems_core.quality.coefficients_in_force import Coefficient, latest_coefficients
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

_OR_DECLINE = Text(
    "系数已输入仪器、不应再由本站换算的，请确认不应用。",
    "If the instrument itself has been given it, confirm that the station is not to apply it.",
)
_APPLY_IT = Text(f"请到该记录上应用。{_OR_DECLINE.zh}", f"Apply it from its check. {_OR_DECLINE.en}")
_ENTER_IT = Text(
    f"由几份记录合并算出的系数，请填入排放口的设置。{_OR_DECLINE.zh}",
    f"Enter one that comes from several checks in the stack's settings. {_OR_DECLINE.en}",
)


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


_COEFFICIENTS = "coefficients"


def _coefficients(station: Station, stack: StackSettings) -> list[Coefficient]:
    rounds = (each for plugin in stack.plugins for each in Campaigns(station, stack.id, plugin).latest())
    return latest_coefficients(station, stack.id, [line for each in rounds for line in each.lines])


def _unapplied(found: list[Coefficient]) -> FiguresToConfirm | None:
    """To confirm these is to decline them, as when a coefficient was entered in the instrument itself."""
    if not (waiting := [each for each in found if not each.is_in_force]):
        return None
    values: dict[str, float | str] = {
        ".".join(key): now for each in waiting for key, now in each.present.items()
    }
    values |= {f"check.{number}": "declined" for each in waiting for number in each.checks}
    return FiguresToConfirm(values, joined((each.text for each in waiting), "\n", "\n"))


def coefficients_step(station: Station, stack: StackSettings) -> Iterator[Step]:
    """Its subject is the number of the check to apply next, if one check's page can apply it."""
    found, label = _coefficients(station, stack), Text("应用检测得出的系数", "Apply the tests' coefficients")
    lines, done, subject = [each.text for each in found], True, ""
    if waiting := _unapplied(found):
        last = _last(station, stack.id, _COEFFICIENTS)
        done = bool(last and waiting.values.items() <= last.values.items())
        first, *more = next(each.checks for each in found if not each.is_in_force)
        subject = "" if more else str(first)
        lines.append(_declined(station, last) if last and done else _ENTER_IT if more else _APPLY_IT)
    if found:
        yield Step(stack.id, _COEFFICIENTS, label, done, joined(lines, "\n", "\n"), subject)


def figures(station: Station, stack: StackSettings, subject: str) -> FiguresToConfirm | None:
    """None if the step has nothing to confirm."""
    if subject == _COEFFICIENTS:
        return _unapplied(_coefficients(station, stack))
    return _SUBJECTS[subject][1](stack) if subject in _SUBJECTS else None


def confirm(station: Station, stack: str, subject: str, fingerprint: str | None = None) -> FiguresToConfirm:
    """Log that today's figures are right. A `fingerprint` is that of the figures which the person saw."""
    if subject not in (known := [*_SUBJECTS, _COEFFICIENTS]):
        raise no_such(subject, known, f"没有可核对的事项 {subject}", f"There is no {subject} to confirm")
    if not (found := figures(station, station.config.stack(stack), subject)):
        if subject == _COEFFICIENTS:
            raise InputError("没有尚未应用的系数。", "No coefficient is waiting to be applied.")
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


def _declined(station: Station, last: SettingsConfirmed) -> Text:
    when = station.calendar.show(last.at)
    return Text(f"{last.who} 已于 {when} 确认不应用。", f"{last.who} declined to apply it at {when}.")


def _who(station: Station, last: SettingsConfirmed | None, stands: bool) -> Text:
    if not last:
        return Text("还没有人核对过。", "Nobody has confirmed this yet.")
    if not stands:
        return Text(
            "上次核对后有改动，请重新核对。", "This has changed since it was confirmed. Check it again."
        )
    when = station.calendar.show(last.at)
    return Text(f"{last.who} 已于 {when} 核对。", f"Confirmed by {last.who} at {when}.")
