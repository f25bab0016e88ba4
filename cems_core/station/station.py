"""An open station: its settings, its database and its clock. Every operation starts from one."""

import getpass
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, Self

import polars as pl

from cems_core.config import StationConfig
from cems_core.engine.pipeline import minute_results
from cems_core.engine.totals import roll_up
from cems_core.model.clock import Clock
from cems_core.model.flue import ACTUAL_FLOW
from cems_core.model.frames import RESULTS, START, starts_in
from cems_core.model.periods import ALWAYS, MADE_OF, Calendar, Period, Span, hull
from cems_core.model.settings import Timeline
from cems_core.station.lock import exclusive
from cems_core.station.opening import bring_up_to_date, open_database
from cems_core.station.records import settings
from cems_core.station.records.evidence import Family, timeline_of
from cems_core.station.records.publishing import publish
from cems_core.store import journal, results
from cems_core.store.database import Database
from cems_core.store.entry_kinds import SETTINGS
from cems_core.store.journal import Entry


@dataclass
class Station:
    config: StationConfig
    database: Database
    clock: Clock
    user: str  # in whose name it writes to the journal
    notices: list[str] = field(default_factory=list)  # what opening it changed
    locked: bool = False  # whether it holds the single-instance lock until it is closed
    _holding: ExitStack = field(default_factory=ExitStack)
    _caught_up: dict[str, Span] = field(default_factory=dict)

    @classmethod
    def open(
        cls, config: StationConfig, clock: Clock | None = None, user: str | None = None, locked: bool = False
    ) -> Self:
        """With `locked`, a station that is running already is refused before anything is changed."""
        station = cls(config, open_database(config), clock or Clock(), user or os_user(), locked=locked)
        try:
            if locked:
                station._holding.enter_context(exclusive(config))
            station.notices = bring_up_to_date(config, station.database, station.now(), locked)
            station.notices += settings.adopt(station)
        except BaseException:
            station.close()
            raise
        return station

    def close(self) -> None:
        with self._holding:
            self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def acting_as(self, user: str) -> Self:
        return replace(self, user=user)

    @property
    def calendar(self) -> Calendar:
        return self.config.calendar

    def now(self) -> int:
        return int(self.clock.now())

    def this_hour(self) -> Span:
        """The hour that is under way. Every hour before it has ended."""
        return self.calendar.span(Period.HOUR, self.now())

    def entry(self, kind: str, data: Mapping[str, Any], stack: str | None = None) -> Entry:
        return Entry(at=self.now(), who=self.user, kind=kind, stack=stack, data=data)

    def log(self, kind: str, data: Mapping[str, Any], stack: str | None = None) -> Entry:
        """Journal something that no result depends on. The rest goes through `publishing.publish`."""
        with self.database.write() as connection:
            return journal.append(connection, self.entry(kind, data, stack))

    def timeline(self, stack: str) -> Timeline:
        self.config.stack(stack)
        with self.database.read() as connection:
            return timeline_of(journal.entries(connection, [SETTINGS], stack))

    def catch_up(self, stack: str) -> None:
        """Close the hours that have ended. Time alone changes results, even with no station running."""
        hour = self.this_hour()
        if self._caught_up.get(self.config.stack(stack).id) != hour:
            publish(self, stack)
            self._caught_up[stack] = hour

    def extent(self, stack: str) -> Span:
        """From the first hour that has a result to the end of the last such hour or minute."""
        inputs = Family(self).inputs(self.config.stack(stack).id)
        return hull([*inputs.extent(Period.HOUR), *inputs.extent(Period.MINUTE)])

    def results(
        self, stack: str, period: Period, span: Span = ALWAYS, channels: Collection[str] | None = None
    ) -> pl.DataFrame:
        """The periods that start in `span`, by start and then in the settings' order of channels.

        Days and longer periods that have not ended are included. Minutes are converted on reading, so ask
        for a few days of them at a time.
        """
        self.catch_up(stack)
        timeline = self.timeline(stack)
        found = self._results(stack, period, span & ALWAYS, timeline, channels)
        if channels is not None:
            found = found.filter(pl.col("channel").is_in(list(channels)))
        order = pl.Enum([*timeline.channels(ALWAYS), ACTUAL_FLOW.id])
        return found.filter(starts_in(span)).sort(START, pl.col("channel").cast(order, strict=False))

    def _results(
        self,
        stack: str,
        period: Period,
        span: Span,
        timeline: Timeline,
        channels: Collection[str] | None = None,
    ) -> pl.DataFrame:
        """At least `channels`. A total needs the flow's rows too, so its parts are read whole."""
        if period == Period.MINUTE:
            return self._minutes(stack, self.calendar.widen(period, span))
        if period in (Period.HOUR, Period.DAY):
            with self.database.read() as connection:
                return results.read(connection, stack, period, span, channels)
        parts = self._results(stack, MADE_OF[period], self.calendar.widen(period, span), timeline)
        return roll_up(parts, period, self.calendar, timeline)

    def _minutes(self, stack: str, span: Span) -> pl.DataFrame:
        family = Family(self)
        inputs = family.inputs(stack)
        parts = filter(None, (span & part for part in inputs.extent(Period.MINUTE)))
        return pl.concat(
            [RESULTS.to_frame(), *(minute_results(family.minutes(stack, p), p, inputs) for p in parts)]
        )


def os_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # an account with no name, as in some containers
        return "unknown"
