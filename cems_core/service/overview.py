"""The whole station at a glance. It is asked for every few seconds, so what changes slowly is kept."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import polars as pl

from cems_core.alarms.acknowledging import open_alarms
from cems_core.alarms.outlook import HourSoFar, Outlook, day_outlooks, hour_outlooks, hour_so_far
from cems_core.control import heating, maintenance
from cems_core.control.sequences.runs import SequenceRun, runs
from cems_core.engine.inputs import Inputs
from cems_core.model.concerns import StackCondition, worst_first
from cems_core.model.exceedances import YearTotal
from cems_core.model.flue import O2
from cems_core.model.frames import RESULTS, START, starts_in
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span
from cems_core.model.removal import Removal
from cems_core.model.results import results_in
from cems_core.model.settings import StackSettings
from cems_core.quality import status as qa
from cems_core.records.capture import Capture, capture, year_totals
from cems_core.runtime.present import Value, present, trend_in, values_in
from cems_core.runtime.runtime import Runtime
from cems_core.service.device_status import DeviceStatus, device_statuses
from cems_core.service.stack_overview import Pollutant, StackOverview, condition_of
from cems_core.station.station import Station
from cems_core.store.alarms import Alarm
from cems_core.uplink.status import LinkStatus, uplink_status

FEW_STACKS = 3  # a larger station's live values are converted less often

_CROWDED_SECONDS = 10
_SETTLING = {MINUTE: 3, HOUR: 2 * MINUTE}  # seconds after its end, by when a period is stored
_LINKS_SECONDS = 10

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Overview:
    now: int
    conditions: Sequence[StackCondition]  # the worst first
    stacks: Sequence[StackOverview]
    devices: Mapping[str, DeviceStatus | None]  # None until its first poll has ended
    uplinks: Sequence[LinkStatus]
    alarms: Sequence[Alarm]  # the open ones, newest first


@dataclass(frozen=True, kw_only=True)
class _Recent:
    inputs: Inputs
    stored_hour: int | None
    stored: Mapping[str, Value]
    trends: Mapping[str, Sequence[float | None]]
    outlooks: Mapping[str, Outlook]
    hours: Mapping[str, HourSoFar]
    measured: frozenset[str]
    days: Mapping[str, Outlook]
    removals: Mapping[str, Removal]


class _Memory:
    """Keeps each answer for as long as what it depends on stays the same."""

    def __init__(self) -> None:
        self._kept: dict[object, tuple[object, Any]] = {}
        self._lock = threading.Lock()

    def recall(self, name: object, depends_on: object, work: Callable[[], T]) -> T:
        with self._lock:
            if name not in self._kept or self._kept[name][0] != depends_on:
                self._kept[name] = depends_on, work()
            answer: T = self._kept[name][1]
            return answer


_MEMORIES: WeakKeyDictionary[Runtime, _Memory] = WeakKeyDictionary()


def overview(runtime: Runtime, stack: str | None = None) -> Overview:
    """Of every stack, or of one. The conditions are always those of all, so that none goes unseen."""
    station, memory = runtime.station, _MEMORIES.setdefault(runtime, _Memory())
    now, head = station.now(), station.journal.head()
    links = memory.recall("uplinks", (head, now // _LINKS_SECONDS), lambda: uplink_status(station))
    stacks, alarms = _stacks(runtime), open_alarms(station)
    return Overview(
        now=now,
        conditions=worst_first(condition_of(each, alarms, station.calendar) for each in stacks),
        stacks=[each for each in stacks if stack in (None, each.settings.id)],
        devices=_devices(runtime, stacks),
        uplinks=[each for each in links if stack in (None, each.stack)],
        alarms=open_alarms(station, stack) if stack else alarms,
    )


def devices(runtime: Runtime) -> dict[str, DeviceStatus | None]:
    return _devices(runtime, _stacks(runtime))


def _devices(runtime: Runtime, stacks: Sequence[StackOverview]) -> dict[str, DeviceStatus | None]:
    return device_statuses(runtime, {each.settings.id: each.values for each in stacks})


def _stacks(runtime: Runtime) -> list[StackOverview]:
    station, memory = runtime.station, _MEMORIES.setdefault(runtime, _Memory())
    head = station.journal.head()
    zones, under_way, last_runs = heating.zones(station), maintenance.under_way(station), runs(station)
    return [
        _stack(runtime, memory, each, head, zones, under_way, last_runs)
        for each in station.config.stacks.values()
    ]


def _stack(
    runtime: Runtime,
    memory: _Memory,
    stack: StackSettings,
    head: object,
    zones: Sequence[heating.ZoneStatus],
    under_way: Sequence[maintenance.Maintenance],
    last_runs: Sequence[SequenceRun],
) -> StackOverview:
    station, name, now = runtime.station, stack.id, runtime.station.now()

    def kept(work: Callable[[Station, StackSettings], T], seconds: int) -> T:
        depends_on = head, stack, (now - _SETTLING[seconds]) // seconds
        return memory.recall((work, name), depends_on, lambda: work(station, stack))

    recent, (rates, totals) = kept(_recent, MINUTE), kept(_totals, HOUR)
    state, values = None, recent.stored
    if live := _has_devices(stack):
        laid = [each for each in recent.inputs.overlays if now in each.span]
        pace = 1 if len(station.config.stacks) <= FEW_STACKS else _CROWDED_SECONDS
        state, values = memory.recall(
            (present, name),
            (stack, laid, now // pace),
            lambda: present(runtime, stack, laid, recent.inputs.timeline),
        )
    others = [each for each in values.values() if _is_shown_beside(each, stack)]
    return StackOverview(
        settings=stack,
        live=live,
        stored_hour=recent.stored_hour,
        state=state,
        measured=recent.measured,
        pollutants=[
            Pollutant(
                value=values[each.id],
                trend=recent.trends[each.id],
                outlook=recent.outlooks.get(each.id),
                hour_invalid=recent.hours[each.id].invalid,
                day=recent.days.get(each.id),
                removal=recent.removals.get(each.id),
                capture=rates.get(each.id),
                year=totals.get(each.id),
            )
            for each in stack.pollutants
        ],
        flue=[each for each in others if not each.settings.channel.is_process],
        process=[each for each in others if each.settings.channel.is_process],
        zones=[each for each in zones if each.stack == name],
        maintenance=[each for each in under_way if each.stack == name],
        runs=[each for each in last_runs if name in each.flagged and not each.over],
        calibrations=kept(_calibrations, MINUTE),
        hours=recent.hours,
    )


def _has_devices(stack: StackSettings) -> bool:
    return any(each.source for each in stack.channels.values())


def _is_shown_beside(value: Value, stack: StackSettings) -> bool:
    """Whether it is no pollutant, and has a value or should have one."""
    name = value.settings.id
    is_fed = any(stack.channels[each].wired for each in (name, *stack.members_of(name)))
    return not value.settings.channel.is_pollutant and (is_fed or value.result.value is not None)


def _recent(station: Station, stack: StackSettings) -> _Recent:
    record = station.record(stack.id)
    inputs, live = record.inputs, _has_devices(stack)
    if live:
        end = station.calendar.span(Period.MINUTE, station.now()).start
        span = Span(end - HOUR, end)
        rows, hour = record.minutes(span), None
    else:
        span, rows = _last_hours(station, stack.id, inputs)
        hour = None if rows.is_empty() else rows[START][-1]
    starts = range(span.start, span.end, MINUTE if live else HOUR)
    last = hour or station.this_hour().start - HOUR
    removals = station.closed_record(stack.id).removals(Span(last, last + HOUR)) if stack.inlet else []
    return _Recent(
        removals={each.channel.id: each for each in removals},
        inputs=inputs,
        stored_hour=hour,
        stored=values_in(rows.filter(pl.col(START) == (hour or 0)), stack),
        trends={each.id: trend_in(rows, each, starts) for each in stack.pollutants},
        outlooks=hour_outlooks(record) if live else {},
        hours=_hours_so_far(stack, station.this_hour(), rows, inputs),
        measured=frozenset(inputs.layout_of(stack).channels),
        days={each.channel.id: each for each in day_outlooks(record)},
    )


def _hours_so_far(
    stack: StackSettings, hour: Span, rows: pl.DataFrame, inputs: Inputs
) -> dict[str, HourSoFar]:
    """By the settings that the hour began with, as it will be closed."""
    began, minutes = inputs.timeline.at(hour.start), list(results_in(rows.filter(starts_in(hour))))
    oxygen = [each for each in minutes if each.channel == O2.id]
    return {
        name: hour_so_far(
            hour.start,
            began.channels.get(name, settings),
            [each for each in minutes if each.channel == name],
            oxygen,
            began.hour_method,
        )
        for name, settings in stack.channels.items()
    }


def _last_hours(station: Station, stack: str, inputs: Inputs) -> tuple[Span, pl.DataFrame]:
    """The 24 hours up to the last one that is closed and on record."""
    if not inputs.recorded:
        return Span(0, 0), RESULTS.to_frame()
    last = station.calendar.span(Period.HOUR, inputs.recorded.end - 1)
    end = min(last.end, station.this_hour().start)
    return Span(end - DAY, end), station.results(stack, Period.HOUR, Span(end - DAY, end))


def _totals(station: Station, stack: StackSettings) -> tuple[dict[str, Capture], dict[str, YearTotal]]:
    quarter, year = (station.calendar.span(each, station.now()) for each in (Period.QUARTER, Period.YEAR))
    record = station.closed_record(stack.id)
    return capture(record, quarter), year_totals(record, year)


def _calibrations(station: Station, stack: StackSettings) -> list[qa.DutyStatus]:
    duties = (each for each in qa.status(station, stack.id) if each.duty.calibration)
    return sorted(duties, key=lambda each: (each.due is None, each.due or 0))
