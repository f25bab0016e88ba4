"""The morning page, with a month of every station's hours stored."""

import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import median

from cems_core.centre.store import receiving, reports
from cems_core.centre.store.reports import StoredFrame
from cems_core.hj212.codec import Decoder
from cems_core.hj212.commands import HOURS
from cems_core.hj212.measurements import measurements_in
from cems_core.model.periods import DAY, HOUR, MINUTE, Period
from tests.benchmark.browsing import browser
from tests.benchmark.centre.loggers import CALENDAR, frame, mn_of, value_of
from tests.benchmark.centre.site import Site, Size, new_site
from tests.benchmark.figures import Figure

DAYS, FETCHES, MOST_MS = 30, 9, 500
SETTLING_SECONDS = 20


def page(folder: Path, size: Size) -> Iterator[Figure]:
    with new_site(folder, size.stations, postgresql=True, days=DAYS) as site:
        newest = CALENDAR.span(Period.HOUR, time.time()).start - HOUR
        for start in range(newest - DAYS * DAY, newest, HOUR):
            _store_hour(site, size.stations, start)
        with site.centre.database.engine.connect().execution_options(
            isolation_level="AUTOCOMMIT"
        ) as connection:
            connection.exec_driver_sql(
                "VACUUM ANALYZE reported_hours"
            )  # as the server does by itself in a month
        _hear(site, size.stations)
        with site.running() as [process]:
            fetch = browser(site.centre.config.web.port, site.command("users"))

            def shown() -> tuple[float, float]:
                """The wait, and the centre's CPU time meanwhile, in ms."""
                before = sum(process.cpu_times()[:2])
                return 1000 * fetch("/"), 1000 * (sum(process.cpu_times()[:2]) - before)

            time.sleep(SETTLING_SECONDS)
            first, *later = (shown() for _ in range(1 + FETCHES))
            _store_hour(site, size.stations, newest)
            after_an_hour = shown()
    usual = tuple(map(median, zip(*later, strict=True)))
    for work, (wait, cpu) in {"": usual, ": first": first, ": new hour": after_an_hour}.items():
        yield Figure(
            f"Morning page, {size.stations} stations{work}", wait, MOST_MS, "ms", f"CPU {cpu:.0f} ms"
        )


def _store_hour(site: Site, count: int, start: int) -> None:
    """One in 200 is missing, and one in 300 is over its limit. COPY stores a month in a fraction of the time."""
    statement = f"COPY reported_hours ({', '.join(StoredFrame._fields)}, digest) FROM STDIN"
    with site.centre.database.write() as connection, connection.connection.cursor().copy(statement) as copy:
        for number in range(count):
            if (number + start // HOUR) % 200:
                report = StoredFrame(mn_of(number), start, _data(value_of(number, start)), start + HOUR)
                copy.write_row((*report, report.digest))


def _hear(site: Site, count: int) -> None:
    """One in 100 is silent."""
    now = site.centre.now()
    with site.centre.database.write() as connection:
        heard = (
            (mn_of(number), now if number % 100 else now - DAY, "127.0.0.1", 1) for number in range(count)
        )
        receiving.note_heard(connection, heard)


@cache
def _data(value: float) -> str:
    """What the receiver stores of a logger's hour with this value."""
    instant = (round(value * 100) - round(value_of(1, 0) * 100)) % 3000 * MINUTE
    [sent] = Decoder().feed(frame(1, HOURS, instant, 1))
    return reports.encoded(reports.data_of(measurements_in(sent.message, CALENDAR)))
