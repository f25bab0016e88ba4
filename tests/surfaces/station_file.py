"""The keys of the station file. `*` is a name that the site chooses, and `[]` a list."""

import json
from collections.abc import Mapping
from enum import Enum
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from cems_core.api import Options
from cems_core.centre import config as centre
from cems_core.config import (
    alarms,
    analyzer_settings,
    channels,
    devices,
    factors,
    general,
    heating,
    modbus_out,
    operating_states,
    outputs,
    platforms,
    reporting,
    sequences,
    stacks,
    tax,
    wiring,
    working_days,
)
from cems_core.config.loader import Sections
from cems_core.config.self_inspection import SelfInspection
from cems_core.registry import discover

# The tables that the loader reads one by one. The rest are found inside these.
TABLES = {
    "": Sections,
    "station": general.StationTable,
    "web": general.Web,
    "retention": general.Retention,
    "alarms": alarms.Alarms,
    "tax": tax.TaxTable,
    "self_inspection": SelfInspection,
    "modbus_out": modbus_out.ModbusOut,
    "centre": reporting.ReportingTable,
    "stacks.*": stacks.StackTable,
    "stacks.*.channels.*": channels.ChannelTable,
    "stacks.*.channels.*.custom": channels.CustomTable,
    "stacks.*.channels.*(process)": channels.AnyUnitTable,
    "stacks.*.channels.*.custom(kind=process)": channels.CustomProcessTable,
    "stacks.*.channels.*.high_range": wiring.ConditionTable,
    "stacks.*.channels.*.analyzer_range": analyzer_settings.SettingTable,
    "stacks.*.channels.*.analyzer_slope": analyzer_settings.SettingTable,
    "stacks.*.state.*": wiring.ConditionTable,
    "stacks.*.operating_states.*": operating_states.OperatingStateTable,
    "stacks.*.allowances.*": operating_states.AllowanceTable,
    "stacks.*.status[]": wiring.StatusTable,
    "stacks.*.heating.*": heating.ZoneTable,
    "stacks.*.sequences.*": sequences.SequenceTable,
    "stacks.*.sequences.*.sampling[]": sequences.CommandTable,
    "stacks.*.sequences.*.gases.*": sequences.GasTable,
    "stacks.*.sequences.*.gases.*.on[]": sequences.CommandTable,
    "stacks.*.sequences.*.gases.*.off[]": sequences.CommandTable,
    "devices.*": devices.DeviceTable,
    "working_days.*": working_days.YearTable,
    "outputs.*": outputs.OutputTable,
    "platforms.*": platforms.PlatformTable,
    "platforms.*.tls": platforms.TlsTable,
    "platforms.*.channels.*": factors.FactorTable,
    "platforms.*.stacks.*": factors.PlatformStackTable,
    "platforms.*.stacks.*.channels.*": factors.FactorTable,
}
CENTRE_TABLES = {
    "(centre.toml)": centre.CentreSections,
    "(centre.toml).centre": general.SiteTable,
    "(centre.toml).receiver": centre.Receiver,
    "(centre.toml).web": centre.CentreWeb,
    "(centre.toml).alarms": centre.CentreAlarms,
    "(centre.toml).retention": centre.CentreRetention,
    "(centre.toml).stations.*": centre.StationSettings,
}
# The loader asks for these itself, though their models have defaults.
ALSO_NEEDED = {
    "(centre.toml)": {"centre"},
    "": {"station", "stacks"},
    "platforms.*": {"host", "port", "mn"},
    "stacks.*.sequences.*": {"gases"},
}


def parts(path, annotation):
    """Each type within an annotation, with the path at which it is written."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from parts(path, arguments[0])
    elif origin in (dict, Mapping):
        yield from parts(f"{path}.*", arguments[1])
    elif origin in (Union, UnionType):
        yield from (part for each in arguments for part in parts(path, each))
    elif origin and origin is not Literal:
        yield from (part for each in arguments for part in parts(f"{path}[]", each))
    else:
        yield path, annotation


def derives(kind, base):
    return isinstance(kind, type) and issubclass(kind, base)


def with_inner_tables(path, model):
    yield path, model
    for key, field in model.model_fields.items():
        for inner, kind in parts(f"{path}.{key}", field.annotation):
            if derives(kind, BaseModel):
                yield from with_inner_tables(inner, kind)


def tables():
    """Those of the core, of the plugins that come with it, and of their drivers."""
    registry, found = discover(), TABLES | CENTRE_TABLES
    for name, standard in registry.standards.items():
        if type(standard).__module__.startswith("cems_plugins."):
            found[f"stacks.*.plugins.{name}"] = standard.options
    for name, driver in registry.drivers.items():
        if driver.__module__.startswith(("cems_core.", "cems_plugins.")):
            found[f"devices.*(driver={name})"] = driver
    return [table for each in found.items() for table in with_inner_tables(*each)]


def unplaced_models():
    """The loader's models that no table uses."""
    used, found = {base for _, model in tables() for base in model.__mro__}, [Options]
    for model in found:
        found += model.__subclasses__()
    return [each for each in found if each.__module__.startswith("cems_core.config") and each not in used]


def written(value):
    return json.dumps(to_jsonable_python(value), ensure_ascii=False)


def table_lines(table, model):
    needed = {key for key, field in model.model_fields.items() if field.is_required()}
    needed |= ALSO_NEEDED.get(table, set())
    yield f"{table or 'the file'} needs {' '.join(sorted(needed)) or 'nothing'}"
    for key, field in model.model_fields.items():
        yield (path := f"{table}.{key}".removeprefix("."))
        default = None if key in needed else field.get_default(call_default_factory=True)
        if default not in (None, {}, [], ()) and not isinstance(default, BaseModel):
            yield f"{path} is {written(default)} by default"
        for inner, kind in parts(path, field.annotation):
            choices = get_args(kind) if get_origin(kind) is Literal else kind if derives(kind, Enum) else ()
            yield from (f"{inner} may be {written(each)}" for each in choices)


def key_lines():
    for table, model in tables():
        yield from table_lines(table, model)
