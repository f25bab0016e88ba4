"""The forms of a stack's tables: each model's own shape, with the choices that this station gives it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from cems_core.admin.configuring.forms.shapes import Shape, like, one_of, some_of, table_by, table_of
from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.config.analyzer_settings import SettingTable
from cems_core.config.channels import ChannelTable, CustomProcessTable, CustomTable, inapplicable_keys
from cems_core.config.heating import ZoneTable
from cems_core.config.labels import value_label
from cems_core.config.limits import IN_REPORTING_UNIT, REMOVAL, usual_limits
from cems_core.config.operating_states import AllowanceTable, OperatingStateTable
from cems_core.config.sequences import CommandTable, GasTable, SequenceTable, sequence_kinds
from cems_core.config.stacks import StackTable
from cems_core.config.wiring import STATE_KEYS, ConditionTable, StatusTable
from cems_core.model.channels import Channel, Kind
from cems_core.model.flue import LOAD
from cems_core.model.heating import KINDS
from cems_core.model.text import Text, verbatim
from cems_core.model.units import MEGAWATT, Unit, unit_factor

PAGES = ("channels", "state", "status", "heating", "sequences", "operating_states", "allowances")
_WIRING = ("source", "constant", "unit", "basis", "conditions", "full_scale", "limit")


def stack(site: EditedStation, name: str) -> Shape:
    others = {key: label for key, label in site.stacks().items() if key != name}
    plugins = {key: each.label for key, each in site.config.standards.items()}
    return table_of(StackTable).but(
        plugins={"kind": "ticked", "choices": plugins},
        state_from=one_of(others),
        inlet=one_of(others),
        **{each: {"kind": "pages"} for each in PAGES},
    )


def wiring(site: EditedStation, stack: str) -> Shape:
    """Every channel's source on one form, since a wet reading or a velocity is valid only with others."""
    fields = {}
    for name, declared in site.channels(stack).items():
        written = site.written(("stacks", stack, "channels", name)) or {}
        if written.get("enabled", True):
            whole = channel(site, stack, name, written)
            brief = {
                key: replace(whole.fields[key], help=None, usual=True)
                for key in _WIRING
                if key in whole.fields
            }
            fields[name] = Shape(kind="table", label=declared.label, fields=brief, partial=True)
    return Shape(kind="table", fields=fields, partial=True)


def channel(site: EditedStation, stack: str, name: str, draft: Mapping[str, Any]) -> Shape:
    declared = site.channels(stack).get(name)
    source = one_of(site.sources())
    optional = source | {"required": False}  # as the table that holds it is
    setting = like(table_of(SettingTable).but(source=optional))
    shape = table_of(ChannelTable).but(
        source=source,
        high_range=like(condition(site).but(source=optional).without(["delay_seconds"])),
        analyzer_range=setting,
        analyzer_slope=setting,
        mean_of=some_of(others := _process_channels(site, stack, name)),
        median_of=some_of(others),
        pitot_unit=one_of(_units(each for each in Unit if unit_factor(each, Unit.PA))),
        tax_equivalent_kg={"kind": "number", "choices": {False: Text("不征税", "not taxed")}},
        custom=like(_custom(draft.get("custom"))),
    )
    if declared is None or "custom" in draft:
        kind = Kind.PROCESS if _is_process(draft.get("custom")) else Kind.POLLUTANT
        declared = declared if declared and declared.kind == kind else _stand_in(name, kind)
        shape = shape.but(unit={"kind": "text"} if declared.is_process else {})
    else:
        shape = _with_units(shape.without(["custom"]), declared)
    limits = usual_limits(name, (each for rules in site.rules(stack).values() for each in rules.limits))
    members = {key: list(getattr(declared, key) or ()) for key in ("mean_of", "median_of")}
    idle = {*inapplicable_keys(declared), *(() if site.config.stack(stack).inlet else REMOVAL)}
    idle |= {"basis"} if declared.kind == Kind.PARAMETER else set()
    idle |= set() if declared.unit.is_mass else {"conditions"}
    return shape.with_defaults(limits | members).without(idle - set(draft))


def condition(site: EditedStation) -> Shape:
    return table_of(ConditionTable).but(source=one_of(site.sources()))


def status(site: EditedStation, stack: str) -> Shape:
    polled = site.channel_labels(stack, polled=True)
    return table_of(StatusTable).but(source=one_of(site.sources()), channels=some_of(polled))


def zone(site: EditedStation, stack: str, name: str) -> Shape:
    return table_of(ZoneTable).but(
        kind={"default": name} if name in KINDS else {"required": True},
        source=one_of(site.sources()) | {"required": True},
        command=one_of(site.commands()),
        plugins=some_of(site.plugins(stack)),
        channels=some_of(site.channel_labels(stack, polled=True)),
        waive=table_by(site.plugins(stack), Shape(kind="text")),
    )


def sequence(site: EditedStation, stack: str, name: str, draft: Mapping[str, Any]) -> Shape:
    kinds, polled = sequence_kinds(site.rules(stack).values()), site.channel_labels(stack, polled=True)
    kind, command = kinds.get(draft.get("kind") or name), one_of(site.commands())
    ticked = draft.get("channels", [])
    channels = {
        key: polled[key] for key in polled if key in ([ticked] if isinstance(ticked, str) else ticked)
    }
    one = replace(table_of(CommandTable).but(command=command), shorthand="command")
    commands = {"kind": "rows", "item": one, "lone": True}
    checked = {key: label for key, label in channels.items() if kind and key in kind.channels}
    gas = table_of(GasTable).but(
        valve=command,
        setpoint=command,
        on=commands,
        off=commands,
        nominal=table_by(checked, Shape(kind="number")),
    )
    gases = {each: value_label("gas", each) for each in (kind.gases if kind else ())}
    return table_of(SequenceTable).but(
        kind=one_of({key: each.label for key, each in kinds.items()})
        | {"redraws": True}
        | ({"default": name} if name in kinds else {"required": True}),
        channels=some_of(polled) | {"redraws": True},
        gases=table_by(gases, Shape(kind="rows", item=gas, lone=True, required=True)),
        sampling=commands,
        read_from=table_by(channels, Shape(kind="choice", choices=site.sources())),
    )


def operating_state(site: EditedStation, stack: str, name: str) -> Shape:
    channels, allowances = site.channel_labels(stack), site.config.stack(stack).allowances
    shape = table_of(OperatingStateTable).but(
        allowance=one_of({key: each.label for key, each in allowances.items()}),
        exempts=some_of(channels),
        ceilings=table_by(channels, Shape(kind="number")),
    )
    declared = (each for rules in site.rules(stack).values() for each in rules.states if each.id == name)
    if (usual := next(declared, None)) is None:
        return shape.but(flag={"required": True})
    ceilings = shape.fields["ceilings"].with_defaults(usual.ceilings)
    return shape.but(ceilings=like(ceilings)).with_defaults(
        {
            "label": str(usual.label),
            "flag": usual.flag.name,
            "implied_by": [each.name for each in usual.implied_by],
            "longest_hours": usual.longest_hours,
            "allowance": usual.allowance,
            "exempts": [each for each in usual.exempts if each in channels],
        }
    )


def allowance(site: EditedStation, stack: str, name: str) -> Shape:
    shape = table_of(AllowanceTable)
    declared = (each for rules in site.rules(stack).values() for each in rules.allowances if each.id == name)
    if (usual := next(declared, None)) is None:
        return shape.but(hours={"required": True})
    return shape.with_defaults(
        {
            "label": str(usual.label),
            "hours": usual.hours,
            "period": usual.period.value,
            "warn_hours": usual.warn_hours,
        }
    )


def signalled_states(site: EditedStation, stack: str) -> dict[str, Text]:
    named = site.config.stack(stack).states.values()
    return {each: value_label("flag", each) for each in STATE_KEYS} | {
        each.id: each.label for each in named if each.is_of_source
    }


def _with_units(shape: Shape, channel: Channel) -> Shape:
    fitting = [each for each in dict.fromkeys([*Unit, channel.unit]) if channel.factor_from(each) is not None]
    units = _units([*fitting, MEGAWATT] if channel.id == LOAD.id else fitting)
    equivalents = {each.name: each.label or verbatim(each.name) for each in channel.equivalents}
    symbol = channel.unit.symbol
    return shape.but(
        unit=one_of(units) | {"default": str(channel.reading_unit or channel.unit)},
        expressed_as=one_of(equivalents) | {"default": next(iter(equivalents), None)},
        **{
            key: {"label": Text(f"{label.zh}（{symbol}）", f"{label.en}, {symbol}")}
            for key in IN_REPORTING_UNIT
            for label in [shape.fields[key].label]
        },
    )


def _units(units: Iterable[Unit]) -> dict[str, Text]:
    return {str(each): verbatim(each.symbol) for each in units}


def _is_process(custom: object) -> bool:
    return isinstance(custom, dict) and custom.get("kind") == Kind.PROCESS


def _custom(draft: object) -> Shape:
    pollutant = table_of(CustomTable).but(
        kind={"redraws": True}, unit={"choices": _units(each for each in Unit if each.is_mass)}
    )
    shape = pollutant
    if _is_process(draft):
        shape = (
            table_of(CustomProcessTable).but(unit={"kind": "text"}).plus({"kind": pollutant.fields["kind"]})
        )
    label = shape.fields["label"].but(en={"required": False})
    return shape.but(label={"shorthand": "zh", "fields": label.fields})


def _stand_in(name: str, kind: Kind) -> Channel:
    return Channel(id="new", label=verbatim(name), kind=kind, unit=Unit.MG_M3)


def _process_channels(site: EditedStation, stack: str, but: str) -> dict[str, Text]:
    return {
        name: each.label for name, each in site.channels(stack).items() if each.is_process and name != but
    }
