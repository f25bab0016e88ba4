"""The lines in which loggers report to a running centre."""

import asyncio
import json
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path

import psutil

from cems_core.centre.receiving.arrivals import PERIODS
from cems_core.centre.store import receiving, reports
from cems_core.hj212.commands import HOURS, MINUTES, REALTIME
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, minute_of
from cems_core.runtime.open_files import room_for
from tests.benchmark.centre.loggers import BURST_SECONDS, FACTORS, Logger, Sent, mn_of, value_of
from tests.benchmark.centre.site import Site, Size, new_site
from tests.benchmark.figures import MB, Figure, Usage

ANSWER_SECONDS = 10  # after which HJ 212 has a logger send again
BACKLOG_SECONDS = 600
PATIENCE_SECONDS = 120


def on_postgresql(folder: Path, size: Size) -> Iterator[Figure]:
    with new_site(folder, size.stations, postgresql=True, receivers=size.receivers) as site:
        yield from asyncio.run(_steady_then_killed(site, size.stations, size.minutes))


def on_sqlite(folder: Path, size: Size) -> Iterator[Figure]:
    with new_site(folder, count := size.stations // 10, postgresql=False) as site:
        yield from asyncio.run(_steady_then_killed(site, count, size.minutes))


def backlog(folder: Path, size: Size) -> Iterator[Figure]:
    with new_site(folder, size.stations, postgresql=True, receivers=size.receivers) as site:
        yield from asyncio.run(_with_backlogs(site, size.stations, size.stations // 20))


async def _steady_then_killed(site: Site, count: int, minutes: int) -> list[Figure]:
    """The kill comes while a minute's frames are pouring in, just after one of them was acknowledged."""
    with ExitStack() as running:
        processes = running.enter_context(site.running())
        async with _reporting(site, count) as loggers:
            used = _meter(processes)
            await asyncio.sleep(minutes * MINUTE)
            steady, ended = used(), time.monotonic()
            last = loggers[count // 2]
            await _until(
                lambda: sum(s.cn == MINUTES for s in last.sent if s.acknowledged_at) > minutes, 0.001
            )
            for each in processes:
                each.kill()
            killed = time.monotonic()
            await _until(lambda: not any(each.connected for each in loggers))
            acknowledged = [each for each in _sent(loggers) if each.acknowledged_at]
            lost = await asyncio.to_thread(_missing, site, acknowledged)
            running.close()
            await asyncio.to_thread(running.enter_context, site.running())
            await _caught_up(loggers)
            back = time.monotonic() - killed
        name, everything = f"{count} on {site.database.partition(',')[0]}", _sent(loggers)
        in_time = [each for each in everything if each.at < ended - BURST_SECONDS]
        return [
            _answers(f"{name}: slowest answer", in_time),
            Figure(
                f"{name}: CPU",
                100 * steady.cpu / steady.wall,
                100,
                "% of a core",
                f"{steady}; {site.database}",
            ),
            Figure(f"{name}: acknowledged, then lost", lost, 0, f"of {len(acknowledged)}", "after kill -9"),
            Figure(
                f"{name}: missing at the end",
                _missing(site, everything),
                0,
                f"of {len(everything)}",
                f"caught up {back:.0f} s after the kill",
            ),
        ]


async def _with_backlogs(site: Site, count: int, behind: int) -> list[Figure]:
    end = minute_of(time.time()) - HOUR
    day = [(MINUTES, at) for at in range(end - DAY, end, MINUTE)]
    day += [(HOURS, at - at % HOUR) for at in range(end - DAY, end, HOUR)]
    late = range(0, count, count // behind)[:behind]
    with site.running() as processes:
        async with _reporting(site, count) as loggers:
            used = _meter(processes)
            async with asyncio.timeout(2 * BACKLOG_SECONDS):
                await asyncio.gather(*(loggers[number].send_backlog(day) for number in late))
            usage = used()
            await _caught_up(loggers)
    name, everything = f"A day's backlog from {behind} of {count}", _sent(loggers)
    live = [each for each in everything if each.live]
    return [
        Figure(
            name, usage.wall, BACKLOG_SECONDS, "s", f"{behind * len(day)} frames; {usage}; {site.database}"
        ),
        _answers("Others' live data meanwhile: slowest answer", [s for s in live if s.number not in late]),
        _answers("Their own live data: slowest answer", [s for s in live if s.number in late]),
        Figure("Backlog and live data: missing", _missing(site, everything), 0, f"of {len(everything)}"),
    ]


@asynccontextmanager
async def _reporting(site: Site, count: int) -> AsyncIterator[list[Logger]]:
    """When it ends they stop sending, and wait for their last answers."""
    room_for(count)
    loggers = [Logger(number, site.port) for number in range(count)]
    lines, sending = [asyncio.create_task(each.stay_connected()) for each in loggers], []
    try:
        await _until(lambda: all(each.connected for each in loggers))
        minute = minute_of(time.time()) - MINUTE
        sending += [asyncio.create_task(each.send_realtime(each.number / count)) for each in loggers]
        sending += [asyncio.create_task(each.send_minutes(each.number / count, minute)) for each in loggers]
        yield loggers
        for task in sending:
            task.cancel()
        await _caught_up(loggers)
    finally:
        for task in (*sending, *lines):
            task.cancel()


async def _caught_up(loggers: Sequence[Logger]) -> None:
    owed = [sent for each in loggers for sent in each.unacknowledged.values()]
    await _until(lambda: all(each.acknowledged_at for each in owed))


async def _until(condition: Callable[[], bool], every: float = 0.1) -> None:
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not condition():
            await asyncio.sleep(every)


def _meter(processes: Sequence[psutil.Process]) -> Callable[[], Usage]:
    """Gives what the processes have used since now, and their memory at that moment."""

    def cpu() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in processes)

    began, before = time.monotonic(), cpu()
    return lambda: Usage(
        time.monotonic() - began, cpu() - before, sum(each.memory_info().rss for each in processes) / MB
    )


def _sent(loggers: Iterable[Logger]) -> list[Sent]:
    return [sent for each in loggers for sent in each.sent]


def _answers(work: str, sent: Sequence[Sent]) -> Figure:
    waits = sorted(each.acknowledged_at - each.at for each in sent)
    usual = f"median {waits[len(waits) // 2]:.2f} s, 99 % within {waits[len(waits) * 99 // 100]:.2f} s"
    return Figure(work, waits[-1], ANSWER_SECONDS, "s", f"{len(waits)} frames, {usual}")


def _missing(site: Site, sent: Iterable[Sent]) -> int:
    """How many are not stored with their values. Real-time values may have given way to later ones."""
    by_station, missing = defaultdict(list), 0
    for each in sent:
        by_station[each.number].append(each)
    with site.centre.database.read() as connection:
        newest = receiving.realtime_of(connection, [*map(mn_of, by_station)])
        for number, its in by_station.items():
            mn = mn_of(number)
            stored = {
                (cn, report.time)
                for cn in {each.cn for each in its} - {REALTIME}
                for report in reports.read(connection, PERIODS[cn], [mn], ALWAYS)
                if _is_right(number, report, "Avg")
            }
            live_to = newest[mn].time if mn in newest and _is_right(number, newest[mn], "Rtd") else 0
            missing += sum(
                each.instant > live_to if each.cn == REALTIME else (each.cn, each.instant) not in stored
                for each in its
            )
    return missing


def _is_right(number: int, report: reports.StoredFrame, field: str) -> bool:
    values = {code: fields[field] for code, fields in json.loads(report.data).items()}
    return values == dict.fromkeys(FACTORS, value_of(number, report.time))
