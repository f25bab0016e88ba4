"""Which form belongs to which table of the station file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from cems_core.admin.configuring.forms import stack_tables
from cems_core.admin.configuring.forms.shapes import Shape, one_of, some_of, table_by, table_of
from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.config.alarms import Alarms, Webhook
from cems_core.config.devices import DeviceTable
from cems_core.config.factors import FactorTable, PlatformStackTable
from cems_core.config.general import Retention, StationTable, Web
from cems_core.config.labels import key_words
from cems_core.config.modbus_out import ModbusOut, ServedStack
from cems_core.config.outputs import OutputTable
from cems_core.config.platforms import ONLY_2025, PlatformTable
from cems_core.config.problems import Key
from cems_core.config.reporting import ReportingTable
from cems_core.config.self_inspection import SelfInspection
from cems_core.config.tax import Rates, TaxTable
from cems_core.config.working_days import YearTable
from cems_core.model.text import Text, joined, verbatim


def shape_at(site: EditedStation, key: Key, draft: Mapping[str, Any]) -> Shape | None:
    """The form of the table at `key`, if it has one. Some of what it asks depends on the `draft` so far."""
    match key:
        case ("station",):
            return table_of(StationTable)
        case ("web" | "retention",):
            return replace(table_of(Web if key == ("web",) else Retention), locked=True)
        case ("self_inspection",):
            return table_of(SelfInspection)
        case ("modbus_out",):
            return _modbus_out(site)
        case ("centre",):
            links = {name: verbatim(name) for name in site.config.platforms}
            return table_of(ReportingTable).but(platform=one_of(links))
        case ("tax",):
            taxed = {
                each.id: each.channel.label for one in site.config.stacks.values() for each in one.pollutants
            }
            rates = table_by(taxed, Shape(kind="number")) | {"partial": True}
            earlier = {"item": table_of(Rates).but(rates_yuan=rates)}
            return table_of(TaxTable).but(
                rates_yuan=rates, until=earlier, exempt_stacks=some_of(site.stacks())
            )
        case ("alarms",):
            return table_of(Alarms).but(steady=some_of(_every_channel(site)), webhooks={"kind": "pages"})
        case ("alarms", "webhooks", int()):
            return table_of(Webhook).but(url={"required": True})
        case ("working_days", str()):
            days = {"item": Shape(kind="text")}
            return table_of(YearTable).but(holidays=days, workdays=days)
        case ("devices", str()):
            return _device(site, draft)
        case ("platforms", str()):
            return _platform(site, draft)
        case ("outputs", str(name)):
            return _output(site, name, draft)
        case ("stacks", str(name)):
            return stack_tables.stack(site, name)
        case ("stacks", str(name), *inner) if name in site.config.stacks:
            return _of_stack(site, name, tuple(inner), draft)
    return None


def _of_stack(site: EditedStation, stack: str, key: Key, draft: Mapping[str, Any]) -> Shape | None:
    match key:
        case ("plugins", str(name)) if name in site.config.standards:
            return table_of(site.config.standards[name].options)
        case ("plugins", ""):  # none is chosen yet
            return Shape(kind="table")
        case ("channels",):
            return stack_tables.wiring(site, stack)
        case ("channels", str(name)):
            return stack_tables.channel(site, stack, name, draft)
        case ("state", str()):
            return stack_tables.condition(site)
        case ("status", int()):
            return stack_tables.status(site, stack)
        case ("heating", str(name)):
            return stack_tables.zone(site, stack, name)
        case ("sequences", str(name)):
            return stack_tables.sequence(site, stack, name, draft)
        case ("operating_states", str(name)):
            return stack_tables.operating_state(site, stack, name)
        case ("allowances", str(name)):
            return stack_tables.allowance(site, stack, name)
    return None


def _device(site: EditedStation, draft: Mapping[str, Any]) -> Shape:
    drivers = site.registry.drivers
    shape = table_of(DeviceTable).but(
        driver=one_of({name: each.label for name, each in drivers.items()}) | {"redraws": True},
        link={"kind": "text"},
    )
    return _with_own_keys(shape, drivers.get(draft.get("driver", shape.fields["driver"].default)))


def _output(site: EditedStation, name: str, draft: Mapping[str, Any]) -> Shape:
    outputs = site.registry.outputs
    shape = table_of(OutputTable).but(
        output=one_of({key: each.label for key, each in outputs.items()})
        | {"redraws": True, "default": name if name in outputs else None},
        stacks=some_of(site.stacks()),
    )
    own = _with_own_keys(shape, outputs.get(draft.get("output", name)))
    return own.but(**{key: {"locked": False} for key in own.fields})  # its form only drafts the lines


def _with_own_keys(shape: Shape, model: type[BaseModel] | None) -> Shape:
    """With those of a driver or an output. One that is not installed keeps what is written."""
    if model is None:
        return replace(shape, partial=True)
    own = table_of(model)
    return replace(shape.plus(own.fields), partial=own.partial)


def _platform(site: EditedStation, draft: Mapping[str, Any]) -> Shape:
    channels = {
        key: label for stack in site.config.stacks for key, label in site.channel_labels(stack).items()
    }
    factor = table_of(FactorTable).but(unit={"kind": "text"})
    of_stack = table_of(PlatformStackTable).but(channels={"item": factor, "choices": channels})
    words = key_words(PlatformTable, "tls")
    yes_or_no = factor.fields["enabled"]
    tls = replace(yes_or_no, label=words.label, help=words.help, default=False, usual=False)
    shape = table_of(PlatformTable).but(
        host={"required": True},
        port={"required": True, "default": None},
        version={"redraws": True},
        mn=table_by(site.stacks(), Shape(kind="text")),
        channels={"item": factor, "choices": channels},
        stacks={"item": of_stack, "choices": site.stacks()},
    )
    shape = shape.plus({"tls": replace(tls, locked=isinstance(draft.get("tls"), dict))})
    return shape if draft.get("version") == 2025 else shape.without(ONLY_2025)


def _modbus_out(site: EditedStation) -> Shape:
    """A field for each address. Those of stacks and channels that are gone stay as they are written."""
    stacks = {
        name: replace(
            table_of(ServedStack).but(
                channels=table_by(site.channel_labels(name), Shape(kind="number")) | {"partial": True}
            ),
            label=label,
        )
        for name, label in site.stacks().items()
    }
    return table_of(ModbusOut).but(
        stacks={"kind": "table", "fields": stacks, "default": None, "partial": True}
    )


def _every_channel(site: EditedStation) -> dict[str, Text]:
    return {
        f"{stack}.{name}": joined([verbatim(stack), label], " ", " ")
        for stack in site.config.stacks
        for name, label in site.channel_labels(stack, polled=True).items()
    }
