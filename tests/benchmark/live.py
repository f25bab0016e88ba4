"""The lines that need a running station, with simulated devices and a test platform on loopback."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from statistics import median
from zoneinfo import ZoneInfo

import psutil

from cems_core.runtime.open_files import room_for
from tests.benchmark.bench import DEVICES, Bench, Site
from tests.benchmark.browsing import browser
from tests.benchmark.commands import annual_report
from tests.benchmark.figures import MB, Figure, Usage, growth, interleaved
from tests.benchmark.processes import cems, output, script, serving, timed

SETTLING_SECONDS = 10
SPARE_SECONDS = 900  # after which a server that was left behind ends by itself
REFRESH_SECONDS = 5
CHART = "/history/chart?stack=A&channel=nh3&period=hour"
PAGES = (
    ("Console: overview", "/", 300),
    ("Console: a month's chart", f"{CHART}&from=2025-07-01&to=2025-08-01", 300),
    ("Console: a year's chart", f"{CHART}&from=2025-01-01&to=2026-01-01", 1000),
)


def closing(bench: Bench) -> Iterator[Figure]:
    with ExitStack() as running:
        sites = [_with_history(bench, days) for days in (1, 3 * 365)]
        for site in sites:
            running.enter_context(_surroundings(bench, site))
        day, years = interleaved(
            min(bench.runs, 3),
            *(lambda site=site: Usage(*_inside("closing", bench.copy(site.folder))) for site in sites),
        )
    yield Figure(
        "Close a minute, three years stored: CPU time", years.cpu / day.cpu, 1.2, "× one day", years, day
    )


def hour(bench: Bench) -> Iterator[Figure]:
    sites = [_with_history(bench, days, checked=True) for days in (60, 3653)]
    now = datetime.now(ZoneInfo("Asia/Shanghai"))
    last_hour = bench.readings(*(f"{each:%Y-%m-%dT%H}:00" for each in (now - timedelta(hours=1), now)))
    day = f"{now - timedelta(3):%Y-%m-%d}"
    mark = ("mark", "A", "all", "M", "--from", f"{day} 08:00", "--to", f"{day} 14:00", "--reason", "Repair")
    works = {
        "Close an hour live": lambda folder: Usage(*_inside("hour", folder)),
        "Import an hour": lambda folder: timed(cems("import", "A", last_hour, "--replace", station=folder)),
        "A mark in the last week": lambda folder: timed(cems(*mark, station=folder)),
    }
    with ExitStack() as running:
        for site in sites:
            running.enter_context(_surroundings(bench, site))
        for name, work in works.items():
            turns = (lambda site=site, work=work: work(bench.copy(site.folder)) for site in sites)
            short, long = interleaved(bench.runs, *turns)
            yield Figure(
                f"{name}, ten years stored: CPU time", long.cpu / short.cpu, 1.25, "× 60 days", long, short
            )
            yield Figure(f"{name}: memory", long.peak_mb / short.peak_mb, 1.15, "× 60 days")


def month(bench: Bench) -> Iterator[Figure]:
    site = _with_history(bench, 365)
    with _surroundings(bench, site):
        daily = _inside("month", site.folder)
    course = ", ".join(f"day {day}: {daily[day - 1]:.0f} MB" for day in (1, 10, 20, 30))
    yield Figure("One stack: memory after a month", growth(daily), 1.05, "× second week", course)


def one_stack(bench: Bench) -> Iterator[Figure]:
    site = bench.site("one-stack", polled=["A"], unpolled=[])
    output(cems("import", "A", bench.year, station=site.folder))
    with _surroundings(bench, site), _station(bench, site) as station:
        fetch = browser(site.console_port, cems("users", station=site.folder))
        used = _watch(station, min(bench.live_seconds, 120), lambda: fetch("/"))
        yield Figure("One stack: CPU", 100 * used.cpu / used.wall, 5, "% of a core", used)
        yield Figure("One stack: memory", used.peak_mb, 200, "MB")
        for work, address, most in PAGES:
            waits = []
            for _ in range(bench.runs):
                time.sleep(1)  # the overview keeps its live values for a second
                waits.append(1000 * fetch(address))
            yield Figure(work, median(waits), most, "ms", f"slowest {max(waits):.0f} ms")


def fleet(bench: Bench) -> Iterator[Figure]:
    devices = bench.stacks * len(DEVICES)
    room_for(2 * devices + bench.stacks)  # the simulator inherits it, and both listens and answers
    site = bench.site("fleet", polled=[f"S{n:03}" for n in range(bench.stacks)], unpolled=["A", "B"])
    output(cems("import", "A", bench.year, station=site.folder))
    chores, done = [cems("import", "B", bench.year, station=site.folder), annual_report(site.folder)], []
    with _surroundings(bench, site), _station(bench, site) as station:
        began = time.time()

        def disturb() -> None:
            """Each chore starts just before a minute ends, so that it competes with the storing."""
            if chores and time.time() % 60 >= 60 - REFRESH_SECONDS - 1:
                done.append(timed(chores.pop(0)))

        used = _watch(station, max(bench.live_seconds, 130), disturb)
        ended = time.time()
    missing, due = _inside("lost", site.folder, int(began), int(ended))
    beside = ", ".join(
        f"{name} {each.wall:.1f} s" for name, each in zip(("import", "report"), done, strict=True)
    )
    size = f"{bench.stacks} stacks, {devices:,} devices"
    yield Figure(f"{size}: minutes lost", missing, 0, f"of {due}", f"beside it: {beside}")
    yield Figure(f"{size}: CPU", 100 * used.cpu / used.wall, 100, "% of a core", used)


def _with_history(bench: Bench, days: int, checked: bool = False) -> Site:
    """A polled stack with hourly readings up to the present, and perhaps a weekly check of three gases."""
    site = bench.site(f"{days}-days", polled=["A"], unpolled=[])
    now = datetime.now(ZoneInfo("Asia/Shanghai"))
    start, end = (f"{each:%Y-%m-%dT%H}:00" for each in (now - timedelta(days), now))
    for gas in ("so2", "nh3", "hg") if checked else ():
        rows = (
            f"{now - timedelta(ago):%Y-%m-%d %H}:00,0,0.1,18,18.1"
            for ago in range(days, -1, -1)
            if ago % 6 == 1
        )
        (sheet := site.folder / "drift.csv").write_text(
            "\n".join(["time,zero_start,zero_end,span_start,span_end", *rows])
        )
        output(
            cems(
                "qa", "record", "A", "drift", sheet, "--channel", gas, "--full-scale", 20, station=site.folder
            )
        )
    output(cems("import", "A", bench.readings(start, end, 60), station=site.folder))
    return site


def _inside(*arguments: object) -> list[float]:
    return json.loads(output(script("inside", *arguments)))


@contextmanager
def _surroundings(bench: Bench, site: Site) -> Iterator[None]:
    limit = ("--duration", bench.live_seconds + SPARE_SECONDS)
    devices = cems("simulate", *limit, station=site.folder)
    platform = cems("hj212", "listen", "--port", site.platform_port, *limit)
    with (
        serving(devices, site.device_ports[-1], site.folder / "devices.log"),
        serving(platform, site.platform_port, site.folder / "platform.log"),
    ):
        yield


@contextmanager
def _station(bench: Bench, site: Site) -> Iterator[psutil.Process]:
    command = cems("run", "--duration", bench.live_seconds + SPARE_SECONDS, station=site.folder)
    with serving(command, site.console_port, site.folder / "station.log") as pid:
        _await_saved_reports(site)
        yield psutil.Process(pid)


def _await_saved_reports(site: Site) -> None:
    """A first start saves the reports of the imported history, which is no part of steady running."""
    saved = -1
    while saved < (saved := len(list((site.folder / "data" / "reports").rglob("*")))):
        time.sleep(SETTLING_SECONDS)


def _watch(process: psutil.Process, seconds: int, every_refresh: Callable[[], object]) -> Usage:
    began, cpu, peak, ticks = time.monotonic(), sum(process.cpu_times()[:2]), 0, 0
    while time.monotonic() - began < seconds:
        if ticks % REFRESH_SECONDS == 0:
            every_refresh()
        time.sleep(1 - (time.monotonic() - began) % 1)
        peak, ticks = max(peak, process.memory_info().rss), ticks + 1
    return Usage(time.monotonic() - began, sum(process.cpu_times()[:2]) - cpu, peak / MB)
