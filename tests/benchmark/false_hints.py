"""Counts the self-inspection's hints where nothing is wrong: `python -m tests.benchmark.false_hints [SEEDS]`.

The demo plant lives through an honest year, with its calibrations, faults, stops and exceedances. The year is stored
as minutes, as 10-minute rows and as hourly rows. The exit status is 1 if any quarter has more than two hints.
"""

import sys
import tempfile
import time
from pathlib import Path

import polars as pl

from cems_core.demo.plant import prepare
from cems_core.demo.records import keep_records
from cems_core.model.clock import ManualClock
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span
from cems_core.review.hints.inspecting import inspect_quarter
from cems_core.review.quarter import Quarter
from cems_core.sim.plant import Plant
from cems_core.sim.story import story
from cems_core.station.station import Station
from tests.plant import at
from tests.review.planted import store_rows

YEAR = Span(at("2025-01-01"), at("2026-01-01"))
STORY = 42 * DAY  # after which it is told again
MOST = 2


def honest_year(folder, seed, step):
    """Each stack's quarters, with their hints and the seconds that finding them took."""
    config, clock = prepare(folder), ManualClock(YEAR.start)
    plant = Plant(config, seed)
    with Station.open(config, clock=clock, user="benchmark") as station:
        for now in range(YEAR.start + STORY, YEAR.end + STORY, STORY):
            clock.advance(now - clock.now())
            plant.schedule(*story(plant, now))
            for stack in config.stacks:
                keep_records(station, plant, stack)
        for stack in config.stacks:
            store_rows(station, pl.concat(plant.history(stack, YEAR)), step, stack)
            for span in config.calendar.spans(Period.QUARTER, YEAR):
                quarter = Quarter(station, stack, span)
                assert quarter.hours.height  # a review has read them already
                began = time.perf_counter()
                yield quarter, inspect_quarter(quarter).hints, time.perf_counter() - began


def main(seeds=1):
    worst = 0
    for seed in range(seeds):
        for step in (MINUTE, 10 * MINUTE, HOUR):
            with tempfile.TemporaryDirectory(prefix="cems-hints-") as folder:
                for quarter, hints, seconds in honest_year(Path(folder), seed, step):
                    worst = max(worst, len(hints))
                    case = f"seed {seed}, rows of {step // MINUTE} min, {quarter.stack} {quarter.name}"
                    print(f"{case}: {len(hints)} hints in {seconds:.2f} s", flush=True)
                    for each in hints:
                        print(f"  {each.topic.value}: {each.text.en}")
    return int(worst > MOST)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
