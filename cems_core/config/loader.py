"""Reads each section of the station file, then gives either the whole station or every problem."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import Field

from cems_core.config.alarms import read_alarms
from cems_core.config.contests import as_chosen
from cems_core.config.devices import read_devices
from cems_core.config.document import parse, read_text
from cems_core.config.general import Retention, Web, beside, read_station, warn_of_short_retention
from cems_core.config.heating import read_heating
from cems_core.config.idle import warn_of_idle
from cems_core.config.inputs import check_inputs
from cems_core.config.modbus_out import read_modbus_out
from cems_core.config.outputs import read_outputs
from cems_core.config.platforms import read_platforms
from cems_core.config.problems import ConfigError
from cems_core.config.procedures import check_procedures
from cems_core.config.reporting import read_reporting
from cems_core.config.reports import offered_reports
from cems_core.config.schema import read, salvage
from cems_core.config.self_inspection import SelfInspection
from cems_core.config.sequences import read_sequences
from cems_core.config.stacks import read_stacks, rules_of
from cems_core.config.station import StationConfig
from cems_core.config.tax import read_tax
from cems_core.config.unlikely import warn_of_unlikely, warn_of_unlikely_share
from cems_core.config.values import Tables
from cems_core.config.wiring import read_wiring
from cems_core.config.working_days import read_working_days
from cems_core.model.options import Options
from cems_core.model.periods import Calendar
from cems_core.registry import Registry, discover


class Sections(Options):
    station: Any = None
    web: Any = None
    retention: Any = None
    alarms: Any = None
    self_inspection: Any = None
    tax: Any = None
    modbus_out: Any = None
    centre: Any = None
    stacks: Tables = Field(default_factory=dict)
    devices: Tables = Field(default_factory=dict)
    platforms: Tables = Field(default_factory=dict)
    outputs: Tables = Field(default_factory=dict)
    working_days: Tables = Field(default_factory=dict)


def load(path: Path | str, registry: Registry | None = None) -> StationConfig:
    """The station that the file describes. Raises `ConfigError`."""
    return loads(read_text(Path(path)), path, registry)


def loads(text: str, path: Path | str, registry: Registry | None = None) -> StationConfig:
    """The station that `text` would describe if it were saved at `path`, which need not exist."""
    source, registry = None if registry else text, registry or discover()
    root = parse(text, Path(path))
    read(Sections, root)
    station = read_station(root / "station")
    warn_of_unlikely_share(root / "station" / "target_percent")
    registry = as_chosen(registry, root)
    web = salvage(Web, root / "web")
    retention = salvage(Retention, root / "retention")
    warn_of_short_retention(retention, root / "retention")
    working_days = read_working_days(root / "working_days")
    self_inspection = salvage(SelfInspection, root / "self_inspection")
    calendar = Calendar(ZoneInfo(station.timezone if station else "UTC"))
    devices = read_devices(root / "devices", registry, calendar)
    stacks = read_stacks(root / "stacks", registry)
    wiring, sequences = {}, {}
    for name, stack in stacks.items():
        place, rules = root / "stacks" / name, rules_of(stack, registry)
        signals = read_wiring(stack, place, devices)
        sequences[name] = read_sequences(stack, place, devices, rules.values())
        if station:
            check_procedures(
                stack, sequences[name].values(), rules, Calendar(ZoneInfo(station.timezone)), place
            )
        check_inputs(stack, place)
        if not root.findings.errors:  # these two rely on settings that fit together
            warn_of_idle(stack, place)
            warn_of_unlikely(stack, place)
        zones, unsupervised = read_heating(stack, place / "heating", devices, rules)
        wiring[name] = replace(signals, heating=zones, unsupervised=unsupervised)
        stacks[name] = replace(stack, waivers=tuple(each for zone in zones for each in zone.waivers))
    alarms = read_alarms(root / "alarms", stacks)
    tax = read_tax(root, stacks, registry.standards)
    file = Path(path).absolute()
    platforms = read_platforms(root / "platforms", stacks, lambda written: beside(file, written))
    outputs = read_outputs(root / "outputs", stacks, calendar, registry)
    modbus_out = read_modbus_out(root / "modbus_out", stacks, devices.usable, web)
    centre = read_reporting(
        root / "centre", platforms, root / "platforms", lambda written: beside(file, written)
    )
    if root.findings.errors or station is None:
        raise ConfigError(root.findings.errors)
    config = StationConfig(
        path=file,
        name=station.name,
        calendar=calendar,
        working_days=working_days,
        data_dir=beside(file, station.data_dir),
        backup_dir=beside(file, station.backup_dir) if station.backup_dir else None,
        backup_days=station.backup_days,
        backup_months=station.backup_months,
        templates=beside(file, station.templates) if station.templates else None,
        maintenance_reminder_minutes=station.maintenance_reminder_minutes,
        target_percent=station.target_percent,
        report_formats=tuple(dict.fromkeys(station.report_formats)),
        database=station.database,
        web=web,
        retention=retention,
        alarms=alarms,
        self_inspection=self_inspection,
        tax=tax,
        platforms=platforms,
        outputs=outputs,
        modbus_out=modbus_out,
        centre=centre,
        reports=offered_reports(registry),
        stacks=stacks,
        wiring=wiring,
        sequences=sequences,
        devices=devices.usable,
        standards=registry.standards,
        contests=registry.contests,
        warnings=tuple(root.findings.warnings),
    )
    object.__setattr__(config, "source", source)
    return config
