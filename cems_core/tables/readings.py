"""A user's file of readings, checked whole and then handed over a month at a time."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from cems_core.model.frames import START, starts_in
from cems_core.model.lookahead import ahead
from cems_core.model.periods import ALWAYS, HOUR, MINUTE, Calendar, Period, Span
from cems_core.model.remedies import Advice, Option
from cems_core.model.settings import Timeline
from cems_core.model.text import Text
from cems_core.tables import shapes
from cems_core.tables.columns import FileColumn
from cems_core.tables.conversion import measure_of, misfit
from cems_core.tables.doubts import Survey
from cems_core.tables.impossible import check_possible
from cems_core.tables.opening import open_rows
from cems_core.tables.options import ReadOptions
from cems_core.tables.pace import Pace, check_overlap, check_step, commonest_gap
from cems_core.tables.remarks import near_misses, skipped_rows, use_of
from cems_core.tables.rows import LINE, RowReader
from cems_core.tables.spool import Spool
from cems_core.tables.tally import RowCount
from cems_core.tables.times import AT
from cems_core.tables.vocabulary import ColumnRole, Vocabulary

_SMALL_BYTES = 500_000  # held in memory, so that a folder of small files does not use up file handles


class Readings:
    """A file that has passed every check. Its rows wait in `spool`.

    Attributes:
        span: The whole minutes that it covers.
        rows: How many it has, after merging repeats.
        columns: How each was read.
        measures: What each channel's header says of its numbers.
        warnings: What a person should look at.
    """

    def __init__(
        self,
        reader: RowReader,
        spool: Spool,
        timeline: Timeline,
        calendar: Calendar,
        now: float,
        options: ReadOptions,
    ) -> None:
        self._spool, self._timeline, self._calendar = spool, timeline, calendar
        tally = RowCount.of(reader.grid, ahead(reader.frames(now)), spool)
        self._values = [each for each in reader.columns if each.role == ColumnRole.VALUE]
        then = reader.channels | timeline.channels(Span(tally.first[0] // 1000, tally.last[0] // 1000 + 1))
        surveys = [Survey(each, then[each.channel]) for each in self._values]
        gap = commonest_gap(tally.surveyed(ahead(spool.bins()), surveys))
        pace = self._pace = pace_of(reader, tally, gap, options)
        if not pace.is_samples:
            check_overlap(reader.grid, spool.bins(), pace)
        first, last = pl.DataFrame({AT: [tally.first[0], tally.last[0]]}).select(pace.begins).to_series()
        end = last + (1 if pace.is_samples else pace.step_ms)
        self.span = calendar.widen(Period.MINUTE, Span(first // 1000, -(-end // 1000)))
        _check_settings(reader, self._values, timeline, self.span)
        self.rows = tally.distinct
        self.columns = [use_of(each, reader.stamps, pace.label, then) for each in reader.filled_columns]
        self.measures = {e.channel: measure_of(e.heading, e.sense, then[e.channel]) for e in self._values}
        self.warnings = [
            *near_misses(reader.columns, reader.vocabulary),
            *tally.warnings(pace, self.span, calendar, is_guess=not (gap or options.step or tally.length)),
            *_unused(reader, tally, options),
            *check_possible(reader.grid, self._values, ahead(spool.bins()), timeline, self.span),
            *(warning for survey in surveys for warning in survey.warnings(self.step)),
        ]

    @property
    def step(self) -> float:
        """The seconds that one row stands for."""
        return self._pace.step_ms / 1000

    @property
    def is_samples(self) -> bool:
        return self._pace.is_samples

    def months(self) -> Iterator[pl.DataFrame]:
        """In time order, each month's raw minutes or each day's samples. None is empty."""
        return ahead(self._months())

    def _months(self) -> Iterator[pl.DataFrame]:
        for span in self._calendar.spans(Period.MONTH, self.span):
            if self.is_samples:
                days = (
                    shapes.samples(self._rows(day))
                    for day in self._calendar.spans(Period.DAY, span & self.span)
                )
                yield from (day for day in days if day.height)
            else:
                minutes = shapes.minutes(self._rows(span), self._pace.step_ms // 1000)
                minutes = minutes.filter(starts_in(span))
                if minutes.height:
                    yield shapes.converted(minutes, pl.col(START), self._values, self._timeline, span)

    def _rows(self, span: Span) -> pl.DataFrame:
        """The rows that reach into `span`, with the time at which each begins."""
        bins = list(self._spool.bins((span.start - 2 * HOUR) * 1000, (span.end + 2 * HOUR) * 1000))
        if not bins:
            bins = [next(self._spool.bins()).clear()]
        reach = 0 if self.is_samples else self._pace.step_ms
        rows = pl.concat(bins).drop(LINE).with_columns(self._pace.begins)
        rows = rows.filter(pl.col(AT).is_between(span.start * 1000 - reach, span.end * 1000, closed="left"))
        if self.is_samples:
            return shapes.converted(rows, pl.col(AT) // 1000, self._values, self._timeline, span)
        return rows


@contextmanager
def read_readings(
    path: Path, timeline: Timeline, calendar: Calendar, now: float, options: ReadOptions
) -> Iterator[Readings]:
    """Read and check the whole file. Whatever is wrong with it is raised on entering, as an `InputError`."""
    channels = timeline.channels(ALWAYS)
    vocabulary = Vocabulary(each.channel for each in channels.values())
    reader = open_rows(path, vocabulary, channels, calendar, options, timeline.states(ALWAYS).values())
    with tempfile.SpooledTemporaryFile(_SMALL_BYTES) as file:
        yield Readings(
            reader, Spool(file, reader.grid, joins=bool(reader.items)), timeline, calendar, now, options
        )


def pace_of(reader: RowReader, tally: RowCount, gap_ms: int | None, options: ReadOptions) -> Pace:
    stated = options.step if options.step is not None else tally.length
    if stated is None and reader.stamps.is_numbered:
        stated = MINUTE
    step_ms = (gap_ms or MINUTE * 1000) if stated is None else round(stated * 1000)
    check_step(reader.grid, step_ms, is_stated=stated is not None)
    return Pace(step_ms, "start" if tally.length else reader.stamps.label)


def _check_settings(reader: RowReader, values: list[FileColumn], timeline: Timeline, span: Span) -> None:
    """The columns were matched with today's settings, but the rows fall under those of their own time."""
    for _, stack in timeline.during(span):
        for column in values:
            settings = stack.channels.get(column.channel)
            if settings and (fault := misfit(column.heading, column.sense, settings)):
                raise reader.grid.error(
                    f"按当时的设置，“{column.heading.text}”{fault.text.zh}。请改选一列或跳过它。",
                    f"Under the settings of its time, {column.heading.text!r} {fault.text.en}. "
                    "Choose another column, or ignore this one.",
                    column=column.letter,
                    remedy=Option("map"),
                )


def _unused(reader: RowReader, tally: RowCount, options: ReadOptions) -> Iterator[Text]:
    yield from skipped_rows(reader.skipped)
    yield from reader.doubts
    if options.start is None:
        return
    if not reader.stamps.is_numbered:
        yield Advice(
            "文件自带时间，无需指定首行时间，已忽略。",
            "The file has its own times, so the start was not used.",
            Option("start"),
        )
    elif tally.first[0] != options.start * 1000:
        yield Advice(
            "序号不是从 1 开始的；所给的首行时间被当作序号 1 的时间。",
            "The numbers do not begin at 1; the start was taken as the time of number 1.",
            Option("start"),
        )
