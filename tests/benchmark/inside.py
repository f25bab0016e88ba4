"""What needs the station's own objects, as a process: `python -m tests.benchmark.inside WORK FOLDER …`."""

import cems_core.cli  # noqa: F401  # it sets Polars up as the command does, and so comes first

# isort: split
import json
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import psutil

from cems_core.config import load
from cems_core.model.clock import ManualClock
from cems_core.model.flags import Flag
from cems_core.model.periods import HOUR, MINUTE, Period, Span
from cems_core.runtime import allocator
from cems_core.service.service import WORKERS, Service
from cems_core.station.station import Station
from cems_core.web.server import Console
from tests.benchmark.figures import MB

POLL_SECONDS = 4
WARM_UP_MINUTES = 3
STRIDE_HOURS = 8
UPLINK_STEPS = 3


def closing(folder: Path) -> list[float]:
    """A minute's mean wall time, CPU time and memory. One of the sixty also closes an hour."""
    with _hastened(folder, WORKERS) as (service, clock):
        spent = []
        for _ in range(WARM_UP_MINUTES + 60):
            _poll_a_minute(service, clock)
            wall, cpu = time.perf_counter(), time.process_time()
            _close_the_minute(service)
            spent.append((time.perf_counter() - wall, time.process_time() - cpu))
        return [*(sum(each) / 60 for each in zip(*spent[WARM_UP_MINUTES:], strict=True)), _resident_mb()]


def hour(folder: Path) -> list[float]:
    """The wall time, CPU time and memory of the minute that closes an hour, in a station that is under way.

    It is never an hour around midnight, when the day is sealed and the record is loaded again.
    """
    with _hastened(folder, WORKERS) as (service, clock):
        for _ in range(4 if service.station.calendar.local(int(clock.now())).hour >= 22 else 2):
            clock.advance(service.station.this_hour().end - MINUTE - clock.now())
            _poll_a_minute(service, clock)
            wall, cpu = time.perf_counter(), time.process_time()
            _close_the_minute(service)
        return [time.perf_counter() - wall, time.process_time() - cpu, _peak_mb()]


def month(folder: Path) -> list[float]:
    """The memory at the end of each of 30 days. The clock leaps from one polled minute to the next."""
    with _hastened(folder, (*WORKERS, Console)) as (service, clock):
        daily = []
        for _ in range(30):
            for _ in range(24 // STRIDE_HOURS):
                clock.advance(STRIDE_HOURS * HOUR - MINUTE)
                _poll_a_minute(service, clock)
                _close_the_minute(service)
            daily.append(_resident_mb())
        return daily


def lost(folder: Path, start: str, end: str) -> list[int]:
    """Of the polled stacks' whole minutes in the span: how many lack a channel's value, and how many are due."""
    span = Span(-(-int(start) // MINUTE) * MINUTE, int(end) // MINUTE * MINUTE)
    due = sound = 0
    with Station.open(load(folder / "station.toml")) as station:
        for stack in station.config.stacks.values():
            if polled := [each.id for each in stack.channels.values() if each.source]:
                rows = station.results(stack.id, Period.MINUTE, span)
                valid = rows.filter(pl.col("channel").is_in(polled), flag=int(Flag.N)).drop_nulls("value")
                sound += len(valid.group_by("start").len().filter(len=len(polled)))
                due += (span.end - span.start) // MINUTE
    return [due - sound, due]


@contextmanager
def _hastened(folder: Path, workers) -> Iterator[tuple[Service, ManualClock]]:
    clock = ManualClock((time.time() // MINUTE + 1) * MINUTE)
    with (
        Station.open(load(folder / "station.toml"), clock) as station,
        Service(station, workers, manual=True) as service,
    ):
        yield service, clock


def _poll_a_minute(service: Service, clock: ManualClock) -> None:
    for _ in range(MINUTE // POLL_SECONDS):
        service.acquisition.poll_once()
        clock.advance(POLL_SECONDS)


def _close_the_minute(service: Service) -> None:
    service.acquisition.poll_once()
    service.flush()
    for _ in range(UPLINK_STEPS):
        service.tick()


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / MB


def _resident_mb() -> float:
    return psutil.Process().memory_info().rss / MB


if __name__ == "__main__":
    allocator.tune()
    work, where, *rest = sys.argv[1:]
    print(
        json.dumps({"closing": closing, "hour": hour, "month": month, "lost": lost}[work](Path(where), *rest))
    )
