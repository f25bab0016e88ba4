"""The code, unit and decimals in which a platform is sent each channel.

`[platforms.NAME.channels]` holds for all its stacks, and `[platforms.NAME.stacks.ID.channels]` for one.
"""

import math
from collections.abc import Mapping, Sequence

from pydantic import Field

from cems_core.config.problems import Place
from cems_core.config.schema import salvage
from cems_core.config.values import AnyUnitName, Tables
from cems_core.model.channels import Channel
from cems_core.model.factor_codes import FACTOR_CODE
from cems_core.model.factor_formats import LARGEST, USUAL_LARGEST
from cems_core.model.options import Options
from cems_core.model.platforms import Factor
from cems_core.model.settings import StackSettings
from cems_core.model.units import Unit, unit_factor


class FactorTable(Options):
    enabled: bool = True
    code: str | None = None
    unit: AnyUnitName | None = None
    decimals: int | None = Field(default=None, ge=0, le=12)
    total_decimals: int | None = Field(default=None, ge=0, le=12)
    not_computable: float | None = Field(default=None, gt=-1e12, lt=1e12)


class PlatformStackTable(Options):
    channels: Tables = Field(default_factory=dict)


def read_factors(
    platform: Place, stacks: Sequence[StackSettings], mn: Mapping[str, str]
) -> dict[str, dict[str, Factor]]:
    """By stack and channel. `stacks` are those that report to the platform."""
    place, tables = platform / "channels", _tables(platform / "channels")
    known = dict.fromkeys(name for stack in stacks for name in stack.channels)
    for name in tables if stacks else ():
        (place / name).among(
            name,
            known,
            f"向这个平台上报的排放口都没有通道 {name}。",
            f"No stack that reports to this platform has a channel {name}.",
        )
    for name in (platform / "stacks").names if stacks else ():
        (platform / "stacks" / name).among(
            name,
            (platform / "mn").names,
            f"{name} 在这个平台没有 MN。请为它填写 MN，或删去这些设置。",
            f"{name} has no MN on this platform. Give it one, or remove this table.",
        )
    factors = {stack.id: _of_stack(stack, tables, platform) for stack in stacks}
    _check_shared_codes(platform, factors, mn)
    return factors


def _tables(place: Place) -> dict[str, FactorTable]:
    return {name: salvage(FactorTable, place / name) for name in place.names}


def _own_tables(stack: StackSettings, place: Place) -> dict[str, FactorTable]:
    salvage(PlatformStackTable, place)
    for name in (tables := _tables(place / "channels")):
        (place / "channels" / name).among(
            name, stack.channels, f"{stack.id} 没有通道 {name}。", f"{stack.id} has no channel {name}."
        )
    return tables


def _check_shared_codes(
    platform: Place, factors: Mapping[str, Mapping[str, Factor]], mn: Mapping[str, str]
) -> None:
    """Under one MN, a platform tells two stacks' values apart only by their codes."""
    owners: dict[tuple[str, str], str] = {}
    for stack in (each for each in mn if each in factors):
        taken: dict[str, list[str]] = {}
        for name, factor in factors[stack].items():
            if (owner := owners.setdefault((mn[stack], factor.code.lower()), stack)) != stack:
                taken.setdefault(owner, []).append(f"{name} ({factor.code})")
        table = platform / "stacks" / stack / "channels"
        for owner, channels in taken.items():
            (platform / "mn" / stack).error(
                f"{stack} 与 {owner} 共用一个 MN，但这些通道的因子编码相同：{'、'.join(channels)}。"
                f"请在 [{table}] 中逐个填写平台分配的 code，或用 enabled = false 不上报；也可以让 {stack} 使用自己的 MN。",
                f"{stack} shares its MN with {owner}, which already sends the codes of {', '.join(channels)}. "
                f"In [{table}], give each the code that the platform expects, or leave it out with "
                f"enabled = false. Or give {stack} an MN of its own.",
            )


def _of_stack(stack: StackSettings, common: Mapping[str, FactorTable], platform: Place) -> dict[str, Factor]:
    """A key of the stack's own table takes the place of the same key in the platform's."""
    own = _own_tables(stack, platform / "stacks" / stack.id)

    def place_of(name: str) -> Place:
        return (platform / "stacks" / stack.id if name in own else platform) / "channels" / name

    factors: dict[str, Factor] = {}
    owners: dict[str, str] = {}
    for name, settings in stack.channels.items():
        keys = own[name].model_dump(exclude_unset=True) if name in own else {}
        table = common.get(name, FactorTable()).model_copy(update=keys)
        if not table.enabled or not (factor := _factor(settings.channel, table, place_of(name))):
            continue
        factors[name] = factor
        if (owner := owners.setdefault(factor.code.lower(), name)) != name:
            place_of(name if place_of(name).given else owner).error(
                f"{stack.id} 的 {owner} 和 {name} 都使用编码 {factor.code}。请修改其中一个的 code，"
                "或用 enabled = false 不上报它。",
                f"{owner} and {name} of {stack.id} both have the code {factor.code}. Give one another code, "
                "or leave it out with enabled = false.",
            )
    return factors


def _factor(channel: Channel, table: FactorTable, place: Place) -> Factor | None:
    code = channel.hj212_code if table.code is None else table.code
    unit = table.unit or usual_unit(channel)
    scale = unit_factor(channel.unit, unit, channel.molar_mass)
    if scale is None and not (place / "unit").faulty:
        (place / "unit").error(
            f"{channel.id} 无法换算为 {unit}。请改用 {usual_unit(channel)} 一类的单位。",
            f"{channel.id} cannot be converted to {unit}. Use a unit like {usual_unit(channel)}.",
        )
    if code is None:
        if place.given and not (place / "code").faulty:
            (place / "code").error(
                f"{channel.id} 没有默认编码。请填写平台要求的 code。",
                f"{channel.id} has no code of its own. Give the one that the platform expects.",
            )
        return None
    if not FACTOR_CODE.fullmatch(code) and not (place / "code").faulty:
        (place / "code").error(
            f"编码“{code}”只能含字母和数字（至多 16 个），如 a01012。",
            f"The code {code!r} may hold only letters and digits, 16 at most, like a01012.",
        )
    if scale is None:
        return None
    return Factor(
        code=code,
        unit=unit,
        scale=scale,
        decimals=_decimals(channel, scale) if table.decimals is None else table.decimals,
        total_decimals=_total_decimals(channel) if table.total_decimals is None else table.total_decimals,
        corrects=channel.is_pollutant and channel.corrects,
        not_computable=_not_computable(channel, code, table),
    )


def _not_computable(channel: Channel, code: str, table: FactorTable) -> str:
    if table.not_computable is not None:
        return f"{table.not_computable:.15g}"
    return LARGEST.get(code) or LARGEST.get(channel.hj212_code or "", USUAL_LARGEST)


def usual_unit(channel: Channel) -> Unit:
    """That of HJ 212-2017 table B.2, but mg/m³ for every gas: the table's ng/m³ cannot hold a stack's values."""
    if channel.hj212_unit:
        return channel.hj212_unit
    if channel.is_process:
        return channel.unit
    if channel.unit.is_mass:
        return Unit.MG_M3
    return Unit.M3_S if channel.unit == Unit.M3_H else channel.unit


def _decimals(channel: Channel, scale: float) -> int:
    """Enough to keep about three decimals of the reporting unit."""
    return max(max(channel.decimals, 3) - int(round(math.log10(scale), 6)), 2)


def _total_decimals(channel: Channel) -> int:
    """Enough for a minute's mass from a small stack."""
    to_mg = unit_factor(channel.unit, Unit.MG_M3, channel.molar_mass)
    return _decimals(channel, to_mg) + 3 if to_mg else 3
