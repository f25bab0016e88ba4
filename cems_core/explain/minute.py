"""One minute, worked out again from its raw reading on plain numbers, apart from the engine."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cems_core.engine.columns import is_zero_when_stopped
from cems_core.engine.impossible import ACCOUNTED_FOR
from cems_core.engine.inputs import Overlay
from cems_core.engine.minutes import FLOOR, FULL
from cems_core.explain import arithmetic, clauses, pitot
from cems_core.explain.explanation import Equation, Step
from cems_core.explain.period_record import FLOW_INPUTS, PeriodRecord
from cems_core.explain.wording import listed, number, operand, quantity
from cems_core.model.averages import Average
from cems_core.model.channels import Term
from cems_core.model.clauses import Calculation
from cems_core.model.flags import ABNORMAL, RUNNING, STATES, Flag
from cems_core.model.flue import FLOW, HUMIDITY, PRESSURE, TEMPERATURE, VELOCITY
from cems_core.model.frames import NAMED_STATE, STATE, actual_of, flag_of, range_of, root_of, stray_of, wet_of
from cems_core.model.impossible import bounds_in_force, likely_cause
from cems_core.model.operating_states import state_coded
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import tr, verbatim
from cems_core.records.events.quality import RecordedCheck
from cems_core.records.events.results import Mark


@dataclass
class Working:
    """A channel in one minute: its value so far, and each reason for a flag."""

    start: int
    reading: float | None = None
    value: float | None = None
    fill: float | None = None  # the reading's share of full scale
    reasons: list[tuple[Flag, str]] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)

    @property
    def flag(self) -> Flag:
        return max(flag for flag, _ in self.reasons)

    @property
    def why(self) -> str:
        """The reasons for its flag, and for each abnormal flag that this one outranks."""
        top, reasons = self.flag, list(dict.fromkeys(self.reasons))
        hidden = [(flag, why) for flag, why in reasons if flag < top and flag in ABNORMAL]
        return listed(
            [
                *(why for flag, why in reasons if flag == top),
                *(tr(f"另有 {f.name}：{why}", f"also {f.name}: {why}") for f, why in hidden),
            ]
        )

    def apply(self, step: Step | None) -> None:
        """Without a step, the value could not be converted."""
        self.value = arithmetic.result_of(step) if step else None
        self.steps += [step] if step else []


class Minute:
    def __init__(self, record: PeriodRecord, start: int) -> None:
        self._record = record
        self._start = start
        self._raw = record.raw.get(start, {})
        self._layout = next(layout for span, layout in record.layouts if start in span)
        self._overlays = [each for each in record.inputs.overlays if start in each.span]

    @property
    def stopped(self) -> bool:
        return max(self._state)[0] == Flag.F

    def laid(self, channel: str) -> list[tuple[Flag, str]]:
        mine = (each for each in self._overlays if each.flag in ABNORMAL and each.channel in (None, channel))
        settings = self._layout.stack.channels.get(channel)
        if settings and settings.channel.is_of_plant:
            made = channel in self._layout.averaged or settings.constant is not None
            if made or self._cell(channel, channel) is not None:
                mine = (each for each in mine if each.channel)
        return [(each.flag, self._cause(each)) for each in mine]

    def work(self, channel: str) -> Working:
        if channel == FLOW.id and self._record.layout.computes_flow:
            return self._flow()
        if channel not in self._layout.channels:
            return self._new((Flag.Md, tr("此时没有该通道", "the channel did not exist")))
        working, terms = self._converted(channel), self._layout.derived.get(channel)
        if terms and not self._supplied(channel):
            working = self._summed(channel, terms)
        elif (average := self._layout.averaged.get(channel)) and not self._supplied(channel):
            working = self._averaged(channel, average)
        if self.stopped and is_zero_when_stopped(self._layout.settings(channel).channel):
            words = tr("污染源停运，本分钟记为 0。", "The source was stopped, so the minute counts as 0.")
            working.value = 0.0
            working.steps.append(Step(words, clause=Calculation.ZERO_WHEN_STOPPED))
        return _finished(working)

    def _new(self, *reasons: tuple[Flag, str]) -> Working:
        return Working(self._start, reasons=[*self._state, *reasons])

    def _cell(self, channel: str, column: str) -> float | None:
        return self._raw.get(column) if channel in self._layout.read else None

    def _supplied(self, channel: str) -> bool:
        """Whether the raw data has a reading or a flag of the channel's own."""
        return any(self._cell(channel, column) is not None for column in (channel, flag_of(channel)))

    @cached_property
    def _state(self) -> list[tuple[Flag, str]]:
        if marks := [(each.flag, self._cause(each)) for each in self._overlays if each.flag in STATES]:
            return marks
        state, stack = Flag(self._raw.get(STATE) or Flag.N), self._layout.stack
        whose = stack.state_from or stack.id
        why = tr(f"{whose} 的工况信号：{state.label}", f"the state recorded for {whose}: {state.label}")
        if (named := state_coded(self._raw.get(NAMED_STATE), stack.states.values())) and named.flag == state:
            return [
                (
                    state,
                    tr(
                        f"{whose} 的工况信号：{named.label}", f"the state recorded for {whose}: {named.label}"
                    ),
                )
            ]
        return [(state, str(state.label) if state == Flag.N else why)]

    def _cause(self, overlay: Overlay) -> str:
        cause = listed(overlay.note.labels)
        if not (overlay.entry and (entry := self._record.entry(overlay.entry))):
            return cause
        cause += tr(f"（{entry.who}，日志 #{entry.id}）", f" ({entry.who}, log #{entry.id})")
        if isinstance(entry, RecordedCheck) and overlay.span.start < entry.time:
            return cause + tr(
                "：长期停运后的首次校验不合格，自重新启运起无效",
                ": the first verification after a long stop failed, so it is invalid from the restart",
            )
        return f"{cause}{tr('：', ': ')}{entry.reason}" if isinstance(entry, Mark) else cause

    def _read(self, channel: str) -> Working:
        """Capped, calibrated and in the reporting unit."""
        settings, working = self._layout.settings(channel), self._new(*self.laid(channel))
        by_pitot = settings.pitot_coefficient and not self._supplied(channel)
        if given := self._cell(channel, flag_of(root_of(channel) if by_pitot else channel)):
            why = tr("原始数据自带的标记（仪器或文件）", "flagged so in the raw data (instrument or file)")
            working.reasons.append((Flag(int(given)), why))
        reading, words = self._cell(channel, channel), tr("原始读数：", "Raw reading: ")
        if by_pitot:
            reading, words = self._pitot(working, settings), tr("皮托管读数：", "The pitot's reading: ")
        elif reading is None:
            reading, words = settings.constant, tr("设置中的固定值：", "The constant in the settings: ")
        if reading is None:
            working.reasons.append((Flag.Md, tr("没有读数", "no reading")))
            return working
        working.reading = reading
        working.steps.append(Step(words + quantity(reading, settings.unit.symbol)))
        if self._is_impossible(working, settings, given, by_pitot=bool(by_pitot)):
            return working
        working.value = counted = _capped(working, reading, settings, self._scale(working, reading, settings))
        if (settings.slope, settings.intercept) != (1, 0):
            working.apply(arithmetic.calibrated(counted, settings))
        for step in arithmetic.in_reporting_unit(working.value, settings):
            working.apply(step)
        return working

    def _is_impossible(
        self, working: Working, settings: ChannelSettings, given: float | None, by_pitot: bool
    ) -> bool:
        """Whether the reading cannot be true. A constant is no reading."""
        bounds, name = bounds_in_force(self._layout.stack, settings.id), settings.id
        if bounds is None:
            return False
        reading = working.value if by_pitot else self._cell(name, name)
        for value, is_whole in ((reading, True), (self._cell(name, stray_of(name)), False)):
            if value is None or not bounds.exclude(value, given != Flag.T):
                continue
            shown, cause = f"{value:.10g} {settings.unit.symbol}", likely_cause(settings, value)
            if is_whole:
                why = tr(f"读数 {shown} 不可能为真", f"the reading {shown} cannot be true")
                working.reasons += [] if given in ACCOUNTED_FOR else [(Flag.D, why)]
                working.value = None
                words = tr(f"{why}，不计入结果。{cause}", f"It cannot be true, so it does not count. {cause}")
            else:
                words = tr(
                    f"有不可能的样本（如 {shown}），未计入分钟均值。{cause}",
                    f"Samples that cannot be true, such as {shown}, were left out of the mean. {cause}",
                )
            working.steps.append(Step(words, clause=str(clauses.OURS)))
            return is_whole
        return False

    def _pitot(self, working: Working, settings: ChannelSettings) -> float | None:
        parts = {each.id: self._read(each.id) for each in settings.density_inputs}
        for name, part in parts.items():
            self._inherit(working, name, part, ABNORMAL)
        if (root := self._cell(settings.id, root_of(settings.id))) is None:
            return None
        values = [part.value for part in parts.values()]
        for step in pitot.steps(root, settings, values, self._layout.stack.barometric_kpa):
            working.apply(step)
        flags = [self._cell(settings.id, flag_of(root_of(settings.id))), *(p.flag for p in parts.values())]
        if working.value is None and ABNORMAL.isdisjoint(flags):
            working.reasons.append((Flag.D, pitot.why_not()))
        return working.value

    def _scale(self, working: Working, reading: float, settings: ChannelSettings) -> float | None:
        """The full scale in force."""
        if not (settings.full_scale and settings.high_full_scale):
            return settings.full_scale
        if (share := self._cell(settings.id, range_of(settings.id))) is None:
            high = reading / settings.full_scale > FULL
            words = tr(
                "没有量程记录，取能容纳读数的较低量程。",
                "The range was not recorded, so it is the lower one that holds the reading.",
            )
        else:
            high = share > 0
            words = tr(
                f"{share:.0%} 的采样处于高量程；只要有一个，即按高量程计。",
                f"{share:.0%} of the samples were in the high range, which counts if any was.",
            )
        working.steps.append(Step(words, clause=str(clauses.OURS)))
        return settings.high_full_scale if high else settings.full_scale

    def _converted(self, channel: str) -> Working:
        settings, working = self._layout.settings(channel), self._read(channel)
        is_actual, is_wet = (self._raw.get(column(channel)) for column in (actual_of, wet_of))
        if (is_actual, is_wet) != (None, None):
            words = tr(
                "干湿基和标态、工况以导入文件的表头为准，不按通道的设置。",
                "Its basis and conditions are those in the imported file's header, and not the channel's.",
            )
            working.steps.append(Step(words))
        if settings.conditions == "actual" if is_actual is None else is_actual:
            celsius, static = (self._input(working, each.id) for each in (TEMPERATURE, PRESSURE))
            barometric = self._layout.stack.barometric_kpa
            working.apply(
                None
                if working.value is None or celsius is None or static is None
                else arithmetic.at_standard_conditions(working.value, settings, celsius, static, barometric)
            )
        if settings.basis == "wet" if is_wet is None else is_wet:
            working.apply(arithmetic.dried(working.value, settings, self._input(working, HUMIDITY.id)))
        return working

    def _input(self, working: Working, channel: str) -> float | None:
        needed = self._read(channel)
        self._inherit(working, channel, needed, ABNORMAL)
        return needed.value

    def _inherit(self, working: Working, channel: str, needed: Working, flags: Iterable[Flag]) -> None:
        if needed.flag in flags:
            label = self._record.label(channel)
            why = tr(f"随{label}：{needed.why}", f"inherited from {label}: {needed.why}")
            working.reasons.append((needed.flag, why))

    def _summed(self, channel: str, terms: Sequence[Term]) -> Working:
        working, label = self._new(*self.laid(channel)), self._record.label
        names, written, values = [], [], []
        for term in terms:
            part = self._converted(term.channel)
            self._inherit(working, term.channel, part, {*ABNORMAL, Flag.T})
            working.steps += [_about(label(term.channel), step) for step in part.steps]
            if part.value is not None:
                sign = "−" if term.factor < 0 else "+"
                times = "" if abs(term.factor) == 1 else f" × {number(abs(term.factor))}"
                names.append(f"{sign} {label(term.channel)}{times}")
                written.append(f"{sign} {operand(part.value)}{times}")
                values.append(part.value * term.factor)
        if len(values) == len(terms):
            settings = self._layout.settings(channel)
            standard = self._record.station.config.standards.get(settings.plugin or "")
            step = Step(
                f"{label(channel)} = {' '.join(names).removeprefix('+ ')}",
                Equation(" ".join(written).removeprefix("+ "), sum(values), settings.channel.unit.symbol),
                clause=str(standard.document) if standard else "",
                links=tuple(self._record.link(term.channel) for term in terms),
            )
            working.apply(step)
        return working

    def _averaged(self, channel: str, average: Average) -> Working:
        working, label = self._new(*self.laid(channel)), self._record.label
        parts = {name: self.work(name) for name in average.members}
        valid = {
            name: part.value
            for name, part in parts.items()
            if part.value is not None and ABNORMAL.isdisjoint(flag for flag, _ in part.reasons)
        }
        for name, part in parts.items():
            working.steps += [_about(label(name), step) for step in part.steps]
            if name not in valid:
                left_out = Step(tr(f"无效，不计入：{part.why}", f"It is invalid, and left out: {part.why}"))
                working.steps.append(_about(label(name), left_out))
        if len(valid) < average.needed:
            why = tr(
                f"只有 {len(valid)} 个有效成员，需要 {average.needed} 个",
                f"only {len(valid)} of its members are valid, and it needs {average.needed}",
            )
            working.reasons.append((max(Flag.Md, *(part.flag for part in parts.values())), why))
            return working
        over = [name for name in valid if parts[name].flag == Flag.T]
        for name in over if not average.is_median or 2 * len(over) >= len(valid) else ():
            self._inherit(working, name, parts[name], {Flag.T})
        rule = average.described(verbatim(listed(map(label, average.members))))
        equation = arithmetic.averaged(list(valid.values()), average.is_median, self._record.unit(channel))
        links = tuple(map(self._record.link, average.members))
        working.apply(Step(f"{label(channel)} = {rule}", equation, clause=str(clauses.OURS), links=links))
        return working

    def _flow(self) -> Working:
        working, parts = self._new(*self.laid(FLOW.id)), {name: self.work(name) for name in FLOW_INPUTS}
        for name, part in parts.items():
            self._inherit(working, name, part, {*ABNORMAL, Flag.T} if name == VELOCITY.id else ABNORMAL)
        working.value = 0.0 if self.stopped else None
        for step in arithmetic.flow(self._record.layout.stack, [each.value for each in parts.values()]):
            working.apply(step)
        return _finished(working)


def _about(label: str, step: Step) -> Step:
    return Step(f"[{label}] {step.words}", step.equation, clause=step.clause)


def _finished(working: Working) -> Working:
    if working.value is None and working.flag in RUNNING:
        why = tr(
            "无法换算，如湿度达 100 %（本系统约定）",
            "cannot be converted, as at 100 % humidity (our decision)",
        )
        working.reasons.append((Flag.D, why))
    return working


def _capped(working: Working, reading: float, settings: ChannelSettings, scale: float | None) -> float:
    if not scale:
        return reading
    working.fill, unit = reading / scale, settings.unit.symbol
    full = quantity(scale, unit)
    if working.fill > FULL:
        working.reasons.append((Flag.T, tr(f"读数高于量程 {full}", f"above the full scale of {full}")))
    if working.fill > (share := settings.channel.ceiling):
        words = tr(
            "超出量程，按上限计：量程 × 系数", "Over range, so it counts as its cap: full scale × share"
        )
        clause = Calculation.CAP_AT_FULL_SCALE if share == 1 else Calculation.OUT_OF_RANGE
    elif working.fill < (share := FLOOR) and settings.channel.is_gas:
        words = tr("低于量程的 −10 %，按 −10 % 计", "Below −10 % of full scale, so it counts as −10 %")
        clause = Calculation.OUT_OF_RANGE
    else:
        working.steps.append(
            Step(tr(f"量程为 {full}，读数按原值计。", f"Full scale is {full}; it is not capped."))
        )
        return reading
    equation = Equation(f"{operand(scale)} × {operand(share)}", scale * share, unit)
    working.steps.append(Step(words, equation, clause=clause))
    return equation.result
