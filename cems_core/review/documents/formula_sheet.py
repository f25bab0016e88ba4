"""The formulas in force for each channel of a stack, with its own numbers written in."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cems_core.engine.layout import Layout
from cems_core.engine.minutes import FLOOR
from cems_core.explain import clauses
from cems_core.formulas import AIR_O2, STANDARD_KELVIN, STANDARD_KPA, WATER_MOLAR_MASS
from cems_core.model.channels import Kind
from cems_core.model.clauses import Calculation
from cems_core.model.flue import FLOW
from cems_core.model.periods import Period
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text, joined, tr
from cems_core.model.units import MOLAR_VOLUME, Unit, unit_factor
from cems_core.station.station import Station


@dataclass(frozen=True)
class Formula:
    label: str
    expression: str
    clause: Calculation | Text | str = ""  # words, once the sheet is made


@dataclass(frozen=True)
class FormulaSheet:
    stack: StackSettings
    channels: list[tuple[ChannelSettings, list[Formula]]]
    pending: bool  # other settings apply from the next minute, hour or day
    sources: list[str]  # the titles of what is cited


def formula_sheet(station: Station, stack: str) -> FormulaSheet:
    """In each channel's formulas, x is what the one before gave, beginning with the reading."""
    inputs = station.record(stack).inputs
    settings = inputs.timeline.at(station.now())
    [(_, layout), *_] = inputs.layouts(station.calendar.span(Period.MINUTE, station.now()))
    channels, titles = [], []
    for each in settings.channels.values():
        if each.id in layout.channels or each.id in inputs.reported_channels:
            citations = clauses.Citations(each, settings, station.config.standards)
            found = (*_value(each, settings, layout), *_emission(each))
            channels.append((each, [replace(step, clause=citations.cite(step.clause)) for step in found]))
            titles += citations.titles
    sources = clauses.sources(titles, (str(step.clause) for _, steps in channels for step in steps))
    return FormulaSheet(settings, channels, settings != inputs.timeline.latest, sources)


def _n(value: float) -> str:
    return f"{value:.10g}"


def _volume_ratio(stack: StackSettings) -> str:
    return f"{STANDARD_KELVIN} ÷ ({STANDARD_KELVIN} + t) × ({_n(stack.barometric_kpa)} + Ps) ÷ {STANDARD_KPA}"


def _value(each: ChannelSettings, stack: StackSettings, layout: Layout) -> Iterator[Formula]:
    if average := layout.averaged.get(each.id):
        names = joined((stack.channels[name].channel.label for name in average.members), "、", ", ")
        yield Formula(tr("没有自己的读数时", "With no reading of its own"), str(average.described(names)))
        if each.id not in layout.read:
            return
    if each.id in layout.read:
        yield from _reading(each, stack)
        yield from _conversion(each, stack)
    elif each.id not in layout.channels:
        yield Formula(tr("导入的结果", "Imported results"), tr("按原系统上报值保存", "kept as reported"))
    elif each.id == FLOW.id:
        area, kv = _n(stack.area_m2 or 0), _n(stack.velocity_coefficient)
        yield Formula(tr("工况流量", "Actual flow"), f"3600 × {area} × {kv} × v", Calculation.ACTUAL_FLOW)
        dry = f"x × {_volume_ratio(stack)} × (1 − Xsw ÷ 100)"
        yield Formula(str(FLOW.label), dry, Calculation.STANDARD_FLOW)
    else:
        terms = (
            f"{_n(term.factor)} × {stack.channels[term.channel].channel.label}"
            for term in each.channel.terms
            if term.channel in layout.channels
        )
        yield Formula(tr("由其他通道计算", "Derived"), " + ".join(terms).replace("+ -", "− "))


def _reading(each: ChannelSettings, stack: StackSettings) -> Iterator[Formula]:
    if each.constant is not None:
        yield Formula(tr("固定值", "Constant"), f"{_n(each.constant)} {each.unit.symbol}")
    if each.pitot_coefficient:
        wet = f"((1 − Xsw ÷ 100) × {_n(each.gas_molar_mass or 0)} + Xsw ÷ 100 × {WATER_MOLAR_MASS})"
        density = _n(each.gas_density) if each.gas_density else f"{wet} ÷ {MOLAR_VOLUME}"
        yield Formula(tr("烟气密度 ρ", "Gas density ρ"), f"{density} × {_volume_ratio(stack)}", clauses.PITOT)
        yield Formula(tr("皮托管", "Pitot"), f"{_n(each.pitot_coefficient)} × √(2 × ΔP ÷ ρ)", clauses.PITOT)
    if each.full_scale:
        yield _bounds(each, each.full_scale)
    line = f"{_n(each.slope)} × x {'−' if each.intercept < 0 else '+'} {_n(abs(each.intercept))}"
    yield Formula(tr("线性校准", "Calibration"), line, Calculation.CALIBRATION)


def _bounds(each: ChannelSettings, full_scale: float) -> Formula:
    share = each.channel.ceiling
    scale = tr("所在量程", "the range in use") if each.high_full_scale else _n(full_scale)
    floored = "x" if not each.channel.is_gas else f"max(x, −{_n(-FLOOR)} × {scale})"
    clause = Calculation.CAP_AT_FULL_SCALE if share == 1 else Calculation.OUT_OF_RANGE
    return Formula(tr("限于量程", "Kept within range"), f"min({floored}, {_n(share)} × {scale})", clause)


def _conversion(each: ChannelSettings, stack: StackSettings) -> Iterator[Formula]:
    channel = each.channel
    if each.rated_mw and each.unit != channel.unit:
        yield Formula(f"{each.unit.symbol} → %", f"x × {_n(each.factor)}  (100 % = {_n(each.rated_mw)} MW)")
    elif each.factor != 1:
        stated = f" ({each.expressed_as})" if each.expressed_as else ""
        by_volume = each.unit.is_fraction and channel.unit.is_mass and channel.molar_mass
        mass = f"  (M = {_n(channel.molar_mass or 0)} g/mol, Vm = {MOLAR_VOLUME} L/mol)" if by_volume else ""
        label = f"{each.unit.symbol}{stated} → {channel.unit.symbol}"
        yield Formula(label, f"x × {_n(each.factor)}{mass}", Calculation.VOLUME_TO_MASS if by_volume else "")
    sign = "×" if channel.kind == Kind.PARAMETER else "÷"
    if each.conditions == "actual":
        label = tr("换算到标准状态", "To standard conditions")
        yield Formula(label, f"x {sign} ({_volume_ratio(stack)})", Calculation.STANDARD_CONDITIONS)
    if each.basis == "wet":
        yield Formula(tr("湿基换算为干基", "Wet to dry"), f"x {sign} (1 − Xsw ÷ 100)", Calculation.DRY)


def _emission(each: ChannelSettings) -> Iterator[Formula]:
    if not each.channel.is_pollutant:
        return
    corrected = tr("折算浓度", "Corrected")
    if each.reference_o2 is not None:
        expression = f"C × ({AIR_O2} − {_n(each.reference_o2)}) ÷ ({AIR_O2} − O₂)"
        yield Formula(corrected, expression, Calculation.REFERENCE_O2)
    elif each.reference_excess_air is not None:
        expression = f"C × {AIR_O2} ÷ ({AIR_O2} − O₂) ÷ {_n(each.reference_excess_air)}"
        yield Formula(corrected, expression, Calculation.EXCESS_AIR)
    if to_mg := unit_factor(each.channel.unit, Unit.MG_M3, each.channel.molar_mass):
        in_mg = "C" if to_mg == 1 else f"C × {_n(to_mg)}"
        yield Formula(tr("排放速率 kg/h", "Mass rate, kg/h"), f"{in_mg} × Q ÷ 1000000", Calculation.MASS)
