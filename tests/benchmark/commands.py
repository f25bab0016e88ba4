"""The lines that time one command."""

import sys
from collections.abc import Iterator
from pathlib import Path

from tests.benchmark.bench import Bench
from tests.benchmark.figures import MB, Figure, Usage, interleaved
from tests.benchmark.processes import Command, cems, script, timed

MARK = (
    "mark",
    "A",
    "all",
    "M",
    "--from",
    "2025-07-02 08:00",
    "--to",
    "2025-07-02 14:00",
    "--reason",
    "Repair",
)


def start_up(bench: Bench) -> Iterator[Figure]:
    works = lambda: timed(cems("--help")), lambda: timed([sys.executable, "-c", "import typer"])
    interleaved(1, *works)
    ours, typer = interleaved(3 * bench.runs, *works)
    yield Figure("`cems --help`", ours.wall / typer.wall, 3, "× import typer", ours, typer)


def frames(bench: Bench) -> Iterator[Figure]:
    log = bench.folder / "frames.log"
    timed(script("frames", log, 10_000))
    [usage] = interleaved(bench.runs, lambda: timed(cems("hj212", "decode", log)))
    yield Figure("Decode 10,000 frames: CPU time", usage.cpu, 3, "s", usage)


def importing(bench: Bench) -> Iterator[Figure]:
    timed([sys.executable, "-c", "import pandas"])
    pandas, ours = interleaved(bench.runs, lambda: _baseline(bench), lambda: _import(bench, bench.year))
    yield Figure("Import a stack-year", ours.wall / pandas.wall, 0.7, "× pandas", ours, pandas)
    yield Figure("Import a stack-year: memory", ours.peak_mb, 300, "MB")


def reported(bench: Bench) -> Iterator[Figure]:
    hours = bench.readings("2016-01-01", "2026-01-01", 60, "reported")
    [usage] = interleaved(min(bench.runs, 3), lambda: _import(bench, hours, "--as-reported"))
    yield Figure("Ten years as reported: CPU time", usage.cpu, 15, "s", usage)


def year(bench: Bench) -> Iterator[Figure]:
    stored = bench.imported
    size = sum(each.stat().st_size for each in (stored / "data").rglob("*") if each.is_file())
    yield Figure("A stack-year on disk", size / MB, 60, "MB")
    timed([sys.executable, "-c", "import pandas"])
    pandas, verified, reported, marked = interleaved(
        bench.runs,
        lambda: _baseline(bench),
        lambda: timed(cems("verify", station=bench.copy(stored))),
        lambda: timed(annual_report(bench.copy(stored))),
        lambda: timed(cems(*MARK, station=bench.copy(stored))),
    )
    for work, usage, most in (
        ("Verify it", verified, 1),
        ("Its annual report", reported, 0.5),
        ("A mark in its middle", marked, 0.5),
    ):
        yield Figure(work, usage.wall / pandas.wall, most, "× pandas", usage, pandas)


def decade(bench: Bench) -> Iterator[Figure]:
    ten_years = bench.readings("2016-01-01", "2026-01-01")
    one, ten = interleaved(
        min(bench.runs, 3), lambda: _import(bench, bench.year), lambda: _import(bench, ten_years)
    )
    yield Figure("Import ten years: CPU time", ten.cpu / one.cpu, 11, "× one year", ten, one)
    yield Figure("Import ten years: memory", ten.peak_mb / one.peak_mb, 2, "× one year")


def signing(bench: Bench) -> Iterator[Figure]:
    wanted = ("review", "A", "2025Q2", "--sign", "--note", "Benchmark")
    [usage] = interleaved(
        min(bench.runs, 3), lambda: timed(cems(*wanted, station=bench.copy(bench.imported)))
    )
    yield Figure("Sign a five-plugin quarter: CPU time", usage.cpu, 10, "s", usage)


def pdf(bench: Bench) -> Iterator[Figure]:
    station = bench.copy(bench.imported)
    wanted = ("report", "A", "all", "minute", "2025-05-06", "-o", station / "minutes.pdf")
    [usage] = interleaved(min(bench.runs, 3), lambda: timed(cems(*wanted, station=station)))
    yield Figure("A day's minutes as PDF", usage.wall, 10, "s", usage)
    yield Figure("A day's minutes as PDF: memory", usage.peak_mb, 300, "MB")


def annual_report(station: Path) -> Command:
    wanted = ("A", "uv_so2nox", "annual", "2025", "--format", "html")
    return cems("report", *wanted, "-o", station / "annual.html", station=station)


def _baseline(bench: Bench) -> Usage:
    return timed(script("baseline", bench.year, bench.empty("pandas") / "pandas.db"))


def _import(bench: Bench, file: Path, *options: str) -> Usage:
    return timed(cems("import", "A", file, *options, station=bench.site("fresh").folder))
