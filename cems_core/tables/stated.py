"""What somebody else's file states about a stack, figure by figure and with its decimals, for comparing."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import polars as pl

from cems_core.model.channels import Channel
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.frames import START
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Calendar, Period
from cems_core.model.remedies import Option
from cems_core.model.settings import Timeline
from cems_core.model.text import Text, tr
from cems_core.tables.columns import FileColumn
from cems_core.tables.decimals import WrittenDecimals
from cems_core.tables.opening import open_rows
from cems_core.tables.options import ReadOptions
from cems_core.tables.pace import Pace, check_overlap, commonest_gap
from cems_core.tables.readings import pace_of
from cems_core.tables.remarks import ColumnUse, skipped_rows
from cems_core.tables.report_words import ReportVocabulary, in_reporting_units
from cems_core.tables.reported import FIELDS, flag_for, number_columns, report_use, scale_of
from cems_core.tables.rows import LINE, RowReader, is_remarks
from cems_core.tables.spool import Spool
from cems_core.tables.tally import RowCount
from cems_core.tables.vocabulary import ColumnRole, Vocabulary


class Figure(NamedTuple):
    """A number as the file has it."""

    number: float
    decimals: int


@dataclass(frozen=True)
class StatedColumn:
    """A column of numbers."""

    letter: str
    channel: str
    field: str  # of a `PeriodResult`: value, corrected or amount
    scale: float  # from the file's numbers to ours
    figures: Mapping[int, Figure]  # by the start of their row


@dataclass(frozen=True, kw_only=True)
class StatedFile:
    name: str
    step: int  # the seconds of a row: a minute at least, and an hour at most
    starts: Sequence[int]  # of the rows, in order
    columns: Sequence[StatedColumn]
    flags: Mapping[str, Mapping[int, Flag]]  # by channel and start, where a cell gives one
    flagged: frozenset[str]  # the channels that have a column of flags, and not only the stack's state
    is_raw: bool  # whether it has the analyzers' readings, and not results
    uses: Sequence[ColumnUse]  # of every column
    unused: Sequence[ColumnUse]  # the columns that were left out without the user's asking
    warnings: Sequence[Text]


def read_stated(
    path: Path,
    timeline: Timeline,
    calendar: Calendar,
    now: float,
    options: ReadOptions,
    named: Sequence[Channel],
) -> StatedFile:
    """Read a file of any step through the readers of `import`. Samples are averaged to minutes.

    `named` are the stack's channels, with the names and codes by which the file's author knows them.
    """
    reader, is_raw = _open(path, timeline, calendar, options, named)
    reader.decimals = decimals = WrittenDecimals(reader.grid.is_workbook, reader.decimal)
    reader.prose = prose = set[str]()
    numbers = number_columns(reader)
    rows, pace = _rows(reader, calendar, now, options)
    blank = {each.letter for each in reader.columns if is_remarks(each) and not rows[each.letter].count()}
    if idle := prose | blank:  # taken for flags, their empty cells would call every hour normal
        mapping = {**options.mapping, **dict.fromkeys(idle, "ignore")}
        found = read_stated(path, timeline, calendar, now, replace(options, mapping=mapping), named)
        meaning = tr("未读取：备注", "ignored: remarks")
        renamed = [replace(each, meaning=meaning) if each.letter in idle else each for each in found.uses]
        return replace(
            found, uses=renamed, warnings=[*found.warnings, *(_prose(path, each) for each in sorted(prose))]
        )
    step = max(pace.step_ms // 1000, MINUTE)
    marks = [each for each in reader.columns if each.role in (ColumnRole.FLAG, ColumnRole.STATE)]
    flagged = frozenset(name for each in marks for name in each.covers)
    channels = [name for name in reader.channels if name in flagged or any(name == c for c, _ in numbers)]
    uses = {each: report_use(reader, each, pace.label) for each in reader.filled_columns}
    return StatedFile(
        name=path.name,
        step=step,
        starts=rows[START].unique(maintain_order=True).to_list(),
        columns=[_column(reader, decimals, rows, each, step) for each in numbers.values()],
        flags={name: dict(_flags(reader, rows, name)) for name in channels},
        flagged=flagged,
        is_raw=is_raw,
        uses=list(uses.values()),
        unused=[use for each, use in uses.items() if _is_left_out(reader, each)],
        warnings=[*skipped_rows(reader.skipped), *reader.doubts],
    )


def _prose(path: Path, letter: str) -> Text:
    return Text(
        f"{path.name} 的 {letter} 列是文字备注，未当作数据标记。",
        f"Column {letter} of {path.name} has remarks in free text, so it was not read for flags.",
    )


def _open(
    path: Path, timeline: Timeline, calendar: Calendar, options: ReadOptions, named: Sequence[Channel]
) -> tuple[RowReader, bool]:
    """As results; or as raw readings, if the headers say that they are wet or at actual conditions."""
    channels, states = timeline.channels(ALWAYS), timeline.states(ALWAYS).values()
    try:
        reporting = in_reporting_units(channels)
        return open_rows(path, ReportVocabulary(named), reporting, calendar, options, states), False
    except InputError:
        with suppress(InputError):
            reader = open_rows(path, Vocabulary(named), channels, calendar, options, states)
            senses = [each.sense for each in reader.columns if each.role == ColumnRole.VALUE]
            if any(each.basis == "wet" or each.conditions == "actual" for each in senses):
                return reader, True
        raise


def _rows(
    reader: RowReader, calendar: Calendar, now: float, options: ReadOptions
) -> tuple[pl.DataFrame, Pace]:
    """The distinct rows in order, each with the `START` of its period."""
    spool = Spool(io.BytesIO(), reader.grid, joins=bool(reader.items))
    tally = RowCount.of(reader.grid, reader.parsed(now), spool)
    gap, first = commonest_gap(spool.bins()), tally.first[0] // 1000
    is_sparse = gap is None or (gap % (HOUR * 1000) == 0 and gap < DAY * 1000)
    if is_sparse and calendar.span(Period.HOUR, first).start == first:
        gap = HOUR * 1000
    pace = pace_of(reader, tally, gap, options)
    if not pace.is_samples:
        check_overlap(reader.grid, spool.bins(), pace)
    rows = pl.concat(spool.bins()).with_columns((pace.begins // 60_000 * MINUTE).alias(START))
    if pace.step_ms == HOUR * 1000:
        for line, start in rows.select(LINE, START).iter_rows():
            if calendar.span(Period.HOUR, start).start != start:
                raise reader.grid.error(
                    "小时数据的时间应为整点。请改正这一行的时间，或指定每行的秒数。",
                    "An hour begins on the hour. Correct this row's time, or give the seconds of one row.",
                    line,
                    remedy=Option("step"),
                )
    return rows, pace


def _column(
    reader: RowReader, decimals: WrittenDecimals, rows: pl.DataFrame, column: FileColumn, step: int
) -> StatedColumn:
    letter, scale, channel = column.letter, scale_of(reader, column), reader.channels[column.channel].channel
    is_amount = column.role == ColumnRole.AMOUNT
    if is_amount and "/" in (column.heading.unit_text or ""):  # a rate per hour
        scale *= step / HOUR
    least, written = decimals.least(letter), decimals.of(letter)
    coarsest = min(written.values(), default=0)

    def figure(number: float) -> Figure:
        """The forms print a large concentration whole, whatever the rest of its column has."""
        is_whole = not is_amount and channel.decimals_for(number * scale) < channel.decimals
        own = written.get(number, coarsest)  # a mean of samples was never written
        return Figure(number, own if is_whole else max(own, least))

    if not is_amount:  # as in an import, a reading that is flagged "no data" is none
        rows = rows.filter(flag_for(reader, column.channel).ne_missing(int(Flag.Md)))
    means = rows.drop_nulls(letter).group_by(START, maintain_order=True).agg(pl.col(letter).mean())
    figures = {start: figure(number) for start, number in means.iter_rows()}
    return StatedColumn(letter, column.channel, FIELDS[column.role], scale, figures)


def _flags(reader: RowReader, rows: pl.DataFrame, channel: str) -> Iterator[tuple[int, Flag]]:
    flags = rows.select(START, flag=flag_for(reader, channel)).drop_nulls()
    highest = flags.group_by(START).agg(pl.col("flag").max())
    return ((start, Flag(flag)) for start, flag in highest.iter_rows())


def _is_left_out(reader: RowReader, column: FileColumn) -> bool:
    return column.role == ColumnRole.IGNORED and column.is_unread and column is not reader.stamps.column
