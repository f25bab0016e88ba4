"""One stack's record: what it answers, and how it is changed."""

from collections.abc import Callable, Collection, Sequence

import polars as pl

from cems_core.engine.capture import HourCounts, counts_by_channel
from cems_core.engine.inputs import Inputs
from cems_core.engine.pipeline import minute_results
from cems_core.engine.totals import roll_up
from cems_core.model.errors import no_channel
from cems_core.model.exceedances import DailyMean, Exceedance
from cems_core.model.flags import STATES
from cems_core.model.flue import ACTUAL_FLOW
from cems_core.model.frames import RESULTS, START, starts_in
from cems_core.model.operating_states import AllowanceUse, Exemption, Spell
from cems_core.model.periods import ALWAYS, DAY, HOUR, MADE_OF, MINUTE, Period, Span, hull
from cems_core.model.removal import Removal
from cems_core.model.text import Text
from cems_core.records import spells
from cems_core.records.effects import Effect
from cems_core.records.events.base import Event
from cems_core.records.events.data import Import, Pruning
from cems_core.records.events.quality import RecordedCheck
from cems_core.records.events.results import Mark
from cems_core.records.judging import Judge
from cems_core.records.publishing import Draft, Published, publish
from cems_core.records.raw import per_version
from cems_core.records.state_runs import RecordWithResults
from cems_core.store import live, results

_KEPT_SECONDS = HOUR + 5 * MINUTE  # of the newest converted minutes


class StackRecord(RecordWithResults):
    """A stack's events, raw data and results. Reading never writes; `commit` is the one way to change them.

    The events are those of the moment of loading, so load the record again after a change.
    """

    @property
    def extent(self) -> Span:
        """From the first hour that has a result to the end of the last such hour or minute."""
        return hull([*self.inputs.extent(Period.HOUR), *self.inputs.extent(Period.MINUTE)])

    def results(
        self, period: Period, span: Span = ALWAYS, channels: Collection[str] | None = None
    ) -> pl.DataFrame:
        """The periods that start in `span`, by start and then in the settings' order of channels.

        Days and longer periods that have not ended are included. Minutes are converted on reading, so ask
        for a few days of them at a time.
        """
        found = self._results(period, span & ALWAYS, channels)
        if channels is not None:
            found = found.filter(pl.col("channel").is_in(list(channels)))
        order = pl.Enum([*self.timeline.channels(ALWAYS), ACTUAL_FLOW.id])
        return found.filter(starts_in(span)).sort(START, pl.col("channel").cast(order, strict=False))

    def minutes(self, span: Span, inputs: Inputs | None = None) -> pl.DataFrame:
        """Every minute of `span`, converted, whether or not it was recorded. `inputs` asks "what if"."""
        own = self.inputs
        same = inputs is None or inputs.within(span) == own.within(span)
        if not (same and span and own.now - _KEPT_SECONDS <= span.start and span.end <= own.now + MINUTE):
            return minute_results(self.raw_minutes(span, (inputs or own).timeline), span, inputs or own)
        return self._recent_minutes(span)

    def hour_counts(self, span: Span) -> dict[str, HourCounts]:
        """Each pollutant's valid, invalid and stopped hours."""
        with self.records.database.read() as connection:
            return counts_by_channel(
                results.hour_groups(connection, self.stack, span, self.timeline.pollutants(span))
            )

    def valid_days(self, channels: tuple[str, ...]) -> list[int]:
        """The starts of the days on which any of these channels has a valid mean, in order."""

        def read(span: Span) -> list[int]:
            with self.records.database.read() as connection:
                return results.valid_days(connection, self.stack, span, channels)

        old = Span(ALWAYS.start, self.settled_to)
        return [*self.remembered((channels, old), lambda: read(old)), *read(Span(old.end, ALWAYS.end))]

    @property
    def settled_to(self) -> int:
        """Before it, flags and values change only when the version does, so they can be `remembered`."""
        return self.calendar.span(Period.DAY, self.present - 2 * DAY).start

    def marks(self, span: Span = ALWAYS) -> list[Mark]:
        """The stack's own marks that overlap `span`, withdrawn ones included, oldest first."""
        return [each for each in self.events(Mark) if each.span & span]

    def marks_that_apply(self, span: Span) -> list[Mark]:
        """Those, and the marks on the state of another stack while this one followed it."""
        found = {each.id: each for each in self.marks(span)}
        for part, settings in self.timeline.during(span):
            if settings.state_from:
                found |= {m.id: m for m in self.of(settings.state_from).marks(part) if m.flag in STATES}
        return [found[number] for number in sorted(found)]

    def spells(self, span: Span = ALWAYS) -> list[Spell]:
        """The spells in an operating state that overlap `span`, each one whole, by their start."""
        found = (each for side in (True, False) for each in spells.spells(self, span, of_source=side))
        return sorted(found, key=lambda each: each.span)

    def exemptions(self, span: Span) -> list[Exemption]:
        """The parts of `span` in which a state exempts its channels from their limits, in order."""
        return spells.exemptions(self, span)

    def allowances(self, instant: int) -> list[AllowanceUse]:
        """What had been used of each allowance by `instant`, in whole minutes of the year or quarter that holds it."""
        return spells.allowances(self, instant)

    def checks(
        self,
        span: Span = ALWAYS,
        channel: str | None = None,
        test: str | None = None,
        withdrawn: bool = False,
    ) -> list[RecordedCheck]:
        """The checks done in `span`, by time. One whose departures are accepted has the verdict that follows."""
        found = [
            self.as_accepted(each)
            for each in self.records.journal.read(RecordedCheck, stack=self.stack)
            if (withdrawn or not each.withdrawn) and each.time in span
            if channel in (None, each.channel) and test in (None, each.test)
        ]
        if channel and not found and channel not in (known := self.timeline.channels(ALWAYS)):
            raise no_channel(self.stack, channel, known)
        return sorted(found, key=lambda each: each.time)

    def exceedances(self, span: Span) -> list[Exceedance]:
        """The windows, hours and days that start in `span` and broke a limit of the permit, in order.

        Exempt ones are among them. One that broke two limits is listed twice.
        """
        return self.judge(span).exceedances()

    def daily_means(self, span: Span) -> list[DailyMean]:
        """The days that start in `span`, judged or not, of each pollutant that has a daily limit."""
        return self.judge(span).daily_means()

    def removals(self, span: Span) -> list[Removal]:
        """The removal efficiency in each hour that starts in `span`, judged or not, if the stack names an inlet."""
        return self.judge(span).removals()

    def judge(
        self, span: Span, channels: Collection[str] | None = None, *, hours: pl.DataFrame | None = None
    ) -> Judge:
        """What holds the results of `span` against their limits, for a reader who wants only some verdicts.

        A reader who has already read the `hours` of a span of whole days can hand them over.
        """
        span &= self.calendar.widen(Period.DAY, self.extent)
        if hours is None:
            first = self.calendar.span(Period.HOUR, span.start).start
            hours = self.results(
                Period.HOUR, Span(first, self.calendar.widen(Period.DAY, span).end), channels
            )
        return Judge(
            span=span,
            inputs=self.inputs,
            hours=hours,
            channels=channels,
            minutes=self.minutes,
            exemptions=self.exemptions,
            hours_of=self.hours_of,
            prunings=[each for each in self.events(Pruning) if each.span & span],
        )

    def windows_caveat(self, span: Span, channels: Collection[str] | None = None) -> Text | None:
        """Says so if windows had a limit at a time that is on record only in longer periods than theirs."""
        limits = self.timeline.window_limits(span)
        lengths = [
            (part, limit.seconds) for part, name, limit in limits if channels is None or name in channels
        ]
        if not lengths:
            return None
        files = self.records.journal.in_force(Import, stack=self.stack)
        coarse = hull(
            file.span & part
            for file in files
            for part, seconds in lengths
            if file.span & part and (file.as_reported or (file.step or 0) > seconds)
        )
        if not coarse:
            return None
        when = self.calendar.between(coarse)
        return Text(
            f"{when.zh} 有导入的数据不是逐分钟的，其中的分钟时段均值无法如实判定。",
            f"Readings imported for {when.en} are not by the minute, so their windows cannot be truly judged.",
        )

    def hours_of(self, stack: str, span: Span) -> pl.DataFrame:
        """The stored hours of another stack, such as this one's inlet."""
        with self.records.database.read() as connection:
            return results.read(connection, stack, Period.HOUR, span)

    def inlet_hours(self, span: Span) -> list[pl.DataFrame]:
        """Those of each inlet that the stack had in `span`. Its verdicts depend on them as on its own."""
        epochs = self.timeline.during(span)
        return [self.hours_of(each.inlet, part).sort(START, "channel") for part, each in epochs if each.inlet]

    def commit(
        self,
        write: Callable[[Draft], object],
        *,
        dry_run: bool = False,
        watch: Callable[[Published], None] = lambda outcome: None,
    ) -> Effect:
        """Let `write` fill a draft, and store it with every result that follows, or nothing.

        `write` is called again if somebody else changes the stack meanwhile. The last event of the draft is
        told what the change did to the stored hours. `watch` sees the outcome before anything is stored.
        """

        def annotate(outcome: Published) -> Sequence[Event]:
            watch(outcome)
            *earlier, last = outcome.events
            return [*earlier, last.but(**Effect.of(outcome).logged)]

        return Effect.of(publish(self.records, self.stack, write, dry_run=dry_run, annotate=annotate))

    def _results(self, period: Period, span: Span, channels: Collection[str] | None = None) -> pl.DataFrame:
        """At least `channels`. A total needs the flow's rows too, so its parts are read whole."""
        whole = self.calendar.widen(period, span)
        if period == Period.MINUTE:
            parts = filter(None, (whole & part for part in self.inputs.extent(period)))
            return pl.concat([RESULTS.to_frame(), *map(self.minutes, parts)])
        if period in (Period.HOUR, Period.DAY):
            with self.records.database.read() as connection:
                return results.read(connection, self.stack, period, span, channels)
        return roll_up(self._results(MADE_OF[period], whole), period, self.calendar, self.timeline)

    @per_version
    def _converted(self) -> dict[int, tuple[object, pl.DataFrame]]:
        """The newest minutes' results by their start, each with what it was converted from."""
        return {}

    def _recent_minutes(self, span: Span) -> pl.DataFrame:
        """The uplink, the alarms and the console all want the newest minutes, so each is converted once.

        Within one version of the records, only the arrival of its live row can change a minute.
        """
        stacks = self.with_leaders(span)
        with self.records.database.read() as connection:
            arrived = [(each.version.number, live.starts(connection, each.stack, span)) for each in stacks]
        made_from = {
            at: [(n, at in starts) for n, starts in arrived] for at in range(span.start, span.end, MINUTE)
        }
        kept = self._converted.copy()
        if lacking := [at for at, source in made_from.items() if at not in kept or kept[at][0] != source]:
            part = Span(lacking[0], lacking[-1] + MINUTE)
            rows = minute_results(self.raw_minutes(part), part, self.inputs)
            minutes = rows.partition_by(START, as_dict=True)
            kept |= {at: (made_from[at], minutes.get((at,), rows.clear())) for at in lacking}
            self._converted.clear()
            self._converted.update(
                {at: each for at, each in kept.items() if at >= self.present - _KEPT_SECONDS}
            )
        return pl.concat([kept[at][1] for at in made_from], rechunk=True)
