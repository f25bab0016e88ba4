"""Writes a seeded file of readings: `python -m tests.benchmark.readings FILE FROM TO STEP_MINUTES KIND`."""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

# A channel's usual value, and its change from no load to full load.
CHANNELS = {
    "so2": (22, 8),
    "nox": (38, 10),
    "nh3": (2.4, 1),
    "hg": (4, 1.5),
    "co2": (12.5, 3),
    "thc": (24, 6),
    "ch4": (5, 1),
    "o2": (6.5, -4),
    "velocity": (14, 12),
    "temperature": (52, 10),
    "pressure": (-0.2, -0.1),
    "humidity": (11, 3),
    "load": (82, 100),
}
GASES = list(CHANNELS)[:7]
HOUR, DAY = 60, 1440


def readings(start: datetime, end: datetime, step: int) -> pl.DataFrame:
    """At most a year: each has a few stops, and each channel its own faults and maintenance."""
    times = pl.datetime_range(start, end, timedelta(minutes=step), closed="left", eager=True)
    minute = np.arange(len(times)) * step
    random = np.random.default_rng(start.year)

    def episodes(every_days: int, shortest: int, longest: int) -> np.ndarray:
        during = np.zeros(len(minute), bool)
        for first in random.integers(0, minute[-1] + 1, minute[-1] // (every_days * DAY)):
            during |= (first <= minute) & (minute < first + random.integers(shortest, longest))
        return during

    stopped = episodes(120, 2 * DAY, 7 * DAY)
    load = 0.15 * np.sin(2 * np.pi * minute / DAY)
    columns = {"time": times.dt.strftime("%Y-%m-%d %H:%M")}
    for index, (name, (usual, by_load)) in enumerate(CHANNELS.items()):
        wander = 0.08 * np.sin(2 * np.pi * minute / random.integers(3 * DAY, 11 * DAY))
        values = usual * (1 + wander + random.normal(0, 0.02, len(minute))) + by_load * load
        flags = np.full(len(minute), "N")
        if name in GASES:
            flags[(minute - (3 * HOUR + 50) - index * DAY) % (7 * DAY) < 25] = "C"
        flags[episodes(90, HOUR, 4 * HOUR)] = "M"
        flags[episodes(30 if name in GASES else 120, 10, 12 * HOUR)] = "D"
        flags[stopped] = "F"
        values[stopped] = 20.9 if name == "o2" else values[stopped] * 0.02
        columns |= {name: values, f"{name}_flag": flags}
    return pl.DataFrame(columns)


def as_reported(hours: pl.DataFrame) -> pl.DataFrame:
    """As an old logger would export them: with the flow, corrected values and masses, and no CO₂."""
    flow = pl.col("velocity") * 20 * 3600 * 0.75
    correction = (21 - 6) / (21 - pl.col("o2"))
    gases = ("so2", "nox", "nh3", "hg")
    return hours.drop("co2", "co2_flag").with_columns(
        *((pl.col(name) * correction).alias(f"{name}_corrected") for name in gases),
        *((pl.col(name) * flow / 1e6).alias(f"{name}_mass") for name in gases),
        flow=flow,
        flow_flag="velocity_flag",
    )


def write(path: Path, start: datetime, end: datetime, step: int, reported: bool = False) -> None:
    unfinished = path.with_suffix(".part")
    with unfinished.open("wb") as file:
        while start < end:
            until = min(end, start.replace(year=start.year + 1, month=1, day=1, hour=0))
            rows = readings(start, until, step)
            rows = as_reported(rows) if reported else rows
            rows.write_csv(file, include_header=not file.tell(), float_precision=3)
            start = until
    unfinished.replace(path)


if __name__ == "__main__":
    name, first, last, minutes, kind = sys.argv[1:]
    write(
        Path(name),
        datetime.fromisoformat(first),
        datetime.fromisoformat(last),
        int(minutes),
        kind == "reported",
    )
