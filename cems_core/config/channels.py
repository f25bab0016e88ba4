"""The tables `[stacks.X.channels.NAME]`."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from cems_core.config.limits import REMOVAL, WindowMinutes, check_limits, usual_limits
from cems_core.config.problems import Place
from cems_core.config.schema import read, salvage
from cems_core.config.tax import TaxEquivalent
from cems_core.config.values import (
    AnyUnitName,
    ExcessAir,
    Invalid,
    Name,
    Names,
    Positive,
    ReferenceO2,
    Tables,
    UnitName,
    check_either,
)
from cems_core.model.channel_ids import RESERVED_CHANNELS, is_channel_id
from cems_core.model.channels import Channel, Kind
from cems_core.model.flue import LOAD, VELOCITY
from cems_core.model.limits import UsualLimits
from cems_core.model.options import Options
from cems_core.model.settings import Analyzer, ChannelSettings
from cems_core.model.text import Text, verbatim
from cems_core.model.units import MEGAWATT, Unit, unit_factor

_REFERENCES = ("reference_o2", "reference_excess_air")
_UNREAD = Unit.of("?")  # of a process channel whose table is wrong
_PITOT = ("pitot_coefficient", "pitot_unit", "gas_molar_mass", "gas_density")
_LIMITS = ("limit", "warn", "rate_limit_kg_h", "annual_limit_t", "daily_limit", "target", *REMOVAL)
_AVERAGE = ("mean_of", "median_of", "fewest_members")


def _in_both_languages(label: object) -> object:
    return {"zh": label, "en": label} if isinstance(label, str) else label


def _by_mass(unit: Unit) -> Unit:
    if not unit.is_mass:
        raise Invalid(
            "报告单位应为质量浓度，如 mg/m3。读数的单位请写在通道的 unit 中。"
            '污染物以外的量请加上 kind = "process"。',
            "A pollutant is reported by mass, as in mg/m3. The reading's unit goes outside custom. "
            'For any other quantity, add kind = "process".',
        )
    return unit


def _of_pressure(unit: Unit) -> Unit:
    if unit_factor(unit, Unit.PA) is None:
        raise Invalid("差压的单位应为 Pa、hPa 或 kPa。", "A differential pressure is in Pa, hPa or kPa.")
    return unit


class Label(Options):
    zh: Name
    en: Name


class CustomTable(Options):
    label: Annotated[Label, BeforeValidator(_in_both_languages)] | None = None
    kind: Literal["pollutant", "process"] = "pollutant"
    hj212_code: Name | None = None
    unit: Annotated[UnitName, AfterValidator(_by_mass)] = Unit.MG_M3
    molar_mass: Positive | None = None
    decimals: int = Field(default=2, ge=0, le=9)


class CustomProcessTable(Options):
    label: Annotated[Label, BeforeValidator(_in_both_languages)] | None = None
    kind: Literal["process"]
    hj212_code: Name | None = None
    unit: AnyUnitName
    decimals: int = Field(default=2, ge=0, le=9)
    diagnostic: bool = False


class AnalyzerTable(Options):
    maker: Name | None = None
    model: Name | None = None
    serial: Name | None = None
    principle: Name | None = None


class ChannelTable(Options):
    enabled: bool = True
    custom: Tables | None = None
    source: str | None = None
    constant: float | None = None
    unit: UnitName | None = None
    expressed_as: str | None = None
    basis: Literal["dry", "wet"] = "dry"
    conditions: Literal["standard", "actual"] = "standard"
    full_scale: Positive | None = None
    high_full_scale: Positive | None = None
    high_range: Tables | None = None
    slope: Positive = 1.0
    intercept: float = 0.0
    cycle_seconds: Positive | None = None
    calibration: Literal["manual", "automatic"] = "manual"
    pitot_coefficient: float | None = Field(default=None, gt=0, le=2)
    pitot_unit: Annotated[UnitName, AfterValidator(_of_pressure)] | None = None
    gas_molar_mass: float | None = Field(default=None, ge=10, le=60)
    gas_density: float | None = Field(default=None, ge=0.4, le=3)
    reference_o2: ReferenceO2 | None = None
    reference_excess_air: ExcessAir | None = None
    limit: Positive | None = None
    warn: Positive | None = None
    rate_limit_kg_h: Positive | None = None
    annual_limit_t: Positive | None = None
    daily_limit: Positive | None = None
    target: Positive | None = None
    lowest: float | None = None
    highest: float | None = None
    window_minutes: WindowMinutes | None = None
    alarm_only: bool | None = None
    removal_limit: float | None = Field(default=None, gt=1, le=100)
    removal_from_kg_h: float | None = Field(default=None, ge=0)
    mean_of: Names | None = None
    median_of: Names | None = None
    fewest_members: int | None = Field(default=None, ge=1)
    rated_mw: Positive | None = None
    tax_equivalent_kg: TaxEquivalent = None  # `config.tax` reads it
    analyzer: AnalyzerTable = AnalyzerTable()
    analyzer_range: Tables | None = None
    analyzer_slope: Tables | None = None


class AnyUnitTable(ChannelTable):
    """That of a process channel, or of the load."""

    unit: AnyUnitName | None = None


def read_custom(name: str, place: Place) -> Channel:
    """A pollutant or a process channel that no plugin covers."""
    if not is_channel_id(name):
        reserved = ", ".join(RESERVED_CHANNELS)
        place.error(
            f"通道名应以小写字母开头，只含 a-z、0-9 和 _，不以 _flag 结尾，且不能是 {reserved}。请改名。",
            f"Rename it: a channel's id starts with a-z, has only a-z, 0-9 and _, does not end in _flag, "
            f"and is none of {reserved}.",
        )
    written = place / "custom"
    if isinstance(written.value, dict) and written.value.get("kind") == Kind.PROCESS:
        process = read(CustomProcessTable, written) or CustomProcessTable(kind="process", unit=_UNREAD)
        return Channel(
            id=name,
            label=_label(process.label, name),
            kind=Kind.PROCESS,
            unit=process.unit,
            decimals=process.decimals,
            hj212_code=process.hj212_code,
            diagnostic=process.diagnostic,
        )
    table = (read(CustomTable, written) if isinstance(written.value, dict) else None) or CustomTable()
    return Channel(
        id=name,
        label=_label(table.label, name),
        unit=table.unit,
        molar_mass=table.molar_mass,
        decimals=table.decimals,
        hj212_code=table.hj212_code,
    )


def _label(label: Label | None, name: str) -> Text:
    return Text(label.zh, label.en) if label else verbatim(name)


def read_channel(
    channel: Channel,
    plugin: str | None,
    place: Place,
    references: dict[str, float | None],
    usual: Iterable[UsualLimits] = (),
) -> ChannelSettings | None:
    """None for a channel that is switched off. `references` are the stack's, and `usual` its standards'."""
    table = salvage(AnyUnitTable if channel.is_process or channel.id == LOAD.id else ChannelTable, place)
    if not table.enabled:
        return None
    values = table.model_dump(
        exclude={"enabled", "custom", "high_range", "analyzer_range", "analyzer_slope", "tax_equivalent_kg"}
    )
    values["analyzer"] = Analyzer(**values["analyzer"])
    values["unit"] = table.unit or channel.reading_unit or channel.unit
    if table.rated_mw and channel.id == LOAD.id:
        values["unit"] = table.unit or MEGAWATT
    if not (table.mean_of or table.median_of):
        values |= {key: values[key] or getattr(channel, key) or None for key in _AVERAGE}
    if table.pitot_coefficient and table.pitot_unit is None:
        values["pitot_unit"] = Unit.PA
    if channel.equivalents and table.expressed_as is None:
        values["expressed_as"] = channel.equivalents[0].name
    if channel.is_pollutant and channel.corrects and all(values[key] is None for key in _REFERENCES):
        values |= references
    values |= {key: each for key, each in usual_limits(channel.id, usual).items() if not (place / key).given}
    if channel.diagnostic and values["alarm_only"] is None:
        values["alarm_only"] = True
    settings = ChannelSettings(channel=channel, plugin=plugin, **values)
    check_either(place, "source", "constant")
    check_either(place, *_REFERENCES)
    check_either(place, "mean_of", "median_of")
    _check_unit(settings, place)
    _check_keys_apply(settings, place)
    _check_ranges(settings, place)
    if channel.id == VELOCITY.id:
        _check_pitot(place)
    check_limits(settings, place)
    return settings


def _check_unit(settings: ChannelSettings, place: Place) -> None:
    channel = settings.channel
    if channel.id == LOAD.id and unit_factor(settings.unit, MEGAWATT):
        _check_needs(place, "unit", "rated_mw")
    elif channel.factor_from(settings.unit) is None and channel.unit != _UNREAD:
        units = dict.fromkeys([*Unit, channel.unit])
        fitting = ", ".join(unit for unit in units if channel.factor_from(unit) is not None)
        fitting += f", {MEGAWATT}" if channel.id == LOAD.id else ""
        weighable = (place / "custom").given and settings.unit.is_fraction and channel.is_pollutant
        (place / "unit").error(
            f"{channel.id} 不能用 {settings.unit} 作单位。可选：{fitting}。"
            + ("也可在 custom 中给出 molar_mass。" if weighable else ""),
            f"{settings.unit} does not fit {channel.id}. Choose from: {fitting}."
            + (" Or give molar_mass in custom." if weighable else ""),
        )
    if choices := [equivalent.name for equivalent in channel.equivalents]:
        name = str(settings.expressed_as)
        (place / "expressed_as").among(
            name, choices, f"{channel.id} 不能以 {name} 计。", f"{channel.id} cannot be expressed as {name}."
        )
    unit_is_known = not (place / "unit").faulty
    if (
        settings.conditions == "actual"
        and not (settings.unit.is_mass or channel.is_process)
        and unit_is_known
    ):
        (place / "conditions").error(
            f"只有质量浓度读数才需要从工况换算到标况，{settings.unit} 不需要。请删去此项，或改正 unit。",
            f"Only a mass concentration is converted from actual conditions, and {settings.unit} is not one. "
            "Remove this key, or correct unit.",
        )


def _check_needs(place: Place, key: str, *needed: str) -> None:
    if (place / key).given and (missing := ", ".join(each for each in needed if not (place / each).given)):
        (place / key).error(f"此项还需要 {missing}。请补上。", f"This key also needs {missing}. Add that.")


def _check_ranges(settings: ChannelSettings, place: Place) -> None:
    _check_needs(place, "high_range", "source", "high_full_scale")
    _check_needs(place, "high_full_scale", "full_scale", *(["high_range"] if settings.source else []))
    if settings.high_full_scale and settings.high_full_scale <= (settings.full_scale or 0):
        (place / "high_full_scale").error(
            "应大于 full_scale（低量程）。", "It must be above full_scale, which is the low range."
        )


def _check_pitot(place: Place) -> None:
    coefficient, *others = _PITOT
    for key in others:
        _check_needs(place, key, coefficient)
    _check_needs(place, coefficient, "source")
    check_either(place, "gas_molar_mass", "gas_density")
    check_either(place, coefficient, "high_full_scale")
    if (place / coefficient).given and not any((place / key).given for key in _PITOT[2:]):
        (place / coefficient).error(
            "皮托管需要烟气密度。请给出 gas_molar_mass（干烟气，空气为 29，燃煤烟气约 30）或 gas_density。",
            "A pitot needs the density of the gas. Give gas_molar_mass (of the dry gas: 29 for air, "
            "about 30 from coal) or gas_density.",
        )


def inapplicable_keys(channel: Channel) -> list[str]:
    """Those that would do nothing for the channel, whatever else is set."""
    return [
        *(() if channel.is_pollutant else (*_LIMITS, "tax_equivalent_kg")),
        *(() if channel.is_pollutant and channel.corrects else _REFERENCES),
        *(() if channel.id == VELOCITY.id else ("calibration", *_PITOT)),
        *(() if channel.equivalents else ("expressed_as",)),
        *(("basis", "conditions") if channel.is_process else _AVERAGE),
        *(("mean_of", "median_of") if channel.is_process and channel.terms else ()),
        *(() if channel.id == LOAD.id else ("rated_mw",)),
    ]


def _check_keys_apply(settings: ChannelSettings, place: Place) -> None:
    """A key that would silently do nothing is refused."""
    channel = settings.channel
    idle = [
        *inapplicable_keys(channel),
        *(("basis",) if channel.kind == Kind.PARAMETER and settings.basis == "wet" else ()),
        *(("fewest_members",) if channel.is_process and not settings.average else ()),
    ]
    for key in idle:
        if (place / key).given:
            (place / key).error(
                f"此项不适用于 {channel.id}。请删去。", f"This key does not apply to {channel.id}. Remove it."
            )
