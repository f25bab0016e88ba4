"""An old logger's hourly export, read as it was reported: nothing in it is worked out again."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from cems_core.model.channels import Channel
from cems_core.model.flags import Flag
from cems_core.model.flue import FLOW
from cems_core.model.frames import NAMED_STATE, REPORTED, START, STATE, flag_literal, flag_of
from cems_core.model.measures import Measure
from cems_core.model.periods import ALWAYS, DAY, HOUR, Calendar, Period, Span
from cems_core.model.remedies import Advice, Option
from cems_core.model.settings import Timeline
from cems_core.model.text import Text, tr
from cems_core.tables.columns import FileColumn
from cems_core.tables.conversion import factor
from cems_core.tables.doubts import BANKED, Survey
from cems_core.tables.grid import NO_ROWS
from cems_core.tables.impossible import check_possible
from cems_core.tables.opening import open_rows
from cems_core.tables.options import ReadOptions
from cems_core.tables.remarks import ColumnUse, near_misses, skipped_rows, use_of
from cems_core.tables.report_checks import check_masses, check_results
from cems_core.tables.report_words import ReportVocabulary, amount_factor, in_reporting_units
from cems_core.tables.rows import LINE, RowReader
from cems_core.tables.spool import Spool
from cems_core.tables.tally import RowCount
from cems_core.tables.times import AT
from cems_core.tables.vocabulary import NUMBERS, ColumnRole

FIELDS = {ColumnRole.VALUE: "value", ColumnRole.CORRECTED: "corrected", ColumnRole.AMOUNT: "amount"}

_Numbers = dict[tuple[str, ColumnRole], FileColumn]


@dataclass(frozen=True, kw_only=True)
class ReportedHours:
    hours: pl.DataFrame  # `REPORTED`, in time order
    span: Span
    rows: int
    columns: list[ColumnUse]
    measures: dict[str, Measure]  # what each channel's header says of its values
    warnings: list[Text]
    step: float = HOUR

    def months(self) -> Iterator[pl.DataFrame]:
        """Hours are few enough to be handed over at once."""
        yield self.hours


def read_reported(
    path: Path,
    timeline: Timeline,
    calendar: Calendar,
    now: float,
    options: ReadOptions,
    named: Sequence[Channel],
) -> ReportedHours:
    """`named` are the stack's channels, with the names and codes by which the file's author knows them."""
    channels = in_reporting_units(timeline.channels(ALWAYS))
    hourly, states = replace(options, step=options.step or HOUR), timeline.states(ALWAYS).values()
    vocabulary = ReportVocabulary(named)
    reader = open_rows(path, vocabulary, channels, calendar, hourly, states)
    numbers = number_columns(reader)
    rows, label = _rows(reader, calendar, now, options)
    said = [name for name in channels if any((name, role) in numbers for role in NUMBERS)]
    parts = [_channel_hours(reader, rows, numbers, name) for name in said]
    hours = pl.concat([REPORTED.to_frame(), *parts]).sort(START, maintain_order=True)
    if hours.is_empty():
        raise reader.grid.refusal(NO_ROWS)
    kept = pl.concat([hours, _named_hours(reader, rows)], how="diagonal").sort(START, maintain_order=True)
    span = Span(kept[START][0], kept[START][-1] + HOUR)
    masses = {name: column for (name, role), column in numbers.items() if role == ColumnRole.AMOUNT}
    results = {(name, FIELDS[role]): c for (name, role), c in numbers.items() if role != ColumnRole.VALUE}
    warnings = [
        *near_misses(reader.columns, vocabulary),
        *_omissions(reader, numbers, said),
        *_time_doubts(rows, label, span, calendar),
        *check_masses(reader, hours, masses),
        *check_results(reader, hours, results),
        *_value_doubts(reader, rows, numbers),
        *_impossible(reader, rows, numbers, timeline, span),
        *([BANKED] if int(Flag.B) in hours["flag"] else []),
        *skipped_rows(reader.skipped),
        *reader.doubts,
    ]
    columns = [report_use(reader, each, label) for each in reader.filled_columns]
    measures = {
        n: Measure(c.heading.any_unit) for (n, role), c in numbers.items() if role == ColumnRole.VALUE
    }
    return ReportedHours(
        hours=kept, span=span, rows=rows.height, columns=columns, measures=measures, warnings=warnings
    )


def number_columns(reader: RowReader) -> _Numbers:
    """The one column for each quantity of each channel. One that is mapped comes first."""
    found: _Numbers = {}
    for column in sorted(reader.columns, key=lambda each: not each.is_mapped):
        if column.role in NUMBERS:
            first = found.setdefault((column.channel, column.role), column)
            if first is not column:
                raise reader.grid.error(
                    f"{first.letter} 列和 {column.letter} 列像是同一个量。请跳过其一。",
                    f"Columns {first.letter} and {column.letter} look like the same quantity. Leave one out.",
                    remedy=Option("map", f"{column.letter}=ignore"),
                )
    return found


def _rows(
    reader: RowReader, calendar: Calendar, now: float, options: ReadOptions
) -> tuple[pl.DataFrame, str]:
    """The distinct rows in order, each with its hour's `START`; and which end the file's times name."""
    spool = Spool(io.BytesIO(), reader.grid, joins=bool(reader.items))
    tally = RowCount.of(reader.grid, reader.parsed(now), spool)
    label = "start" if tally.length else reader.stamps.label
    start = pl.col(AT) // 1000 - (HOUR if label == "end" else 0)
    rows = pl.concat(spool.bins()).with_columns(start.alias(START))
    stated = options.step or tally.length
    is_daily = rows.height > 1 and (rows[START].diff() >= DAY - HOUR).all()
    for line, begins in rows.select(LINE, START).iter_rows():
        if calendar.span(Period.HOUR, begins).start != begins or (stated != HOUR if stated else is_daily):
            raise reader.grid.error(
                "按原样保留时只接受整点的小时数据。请导出小时报表；分钟数据请按普通方式导入。",
                "Only rows of one whole hour can be kept as reported. Export the hourly report, "
                "or import minutes in the usual way.",
                line,
                remedy=Option("as_reported"),
            )
    return rows, label


def scale_of(reader: RowReader, column: FileColumn) -> float:
    """What turns the column's numbers into the channel's unit, or an amount into kg or m³."""
    heading, settings = column.heading, reader.channels[column.channel]
    if column.role == ColumnRole.AMOUNT:
        scale = amount_factor(heading.unit_text, settings.channel)
    else:
        scale = factor(heading.any_unit, settings)
    if scale is None:
        raise reader.grid.error(
            f"无法换算“{heading.text}”的单位。请改正表头，或跳过该列。",
            f"The unit of {heading.text!r} cannot be converted. Correct the header, or leave it out.",
            column=column.letter,
            remedy=Option("map", f"{column.letter}=ignore"),
        )
    return scale


def flag_for(reader: RowReader, channel: str) -> pl.Expr:
    """Of parsed rows: the highest flag or state that speaks for the channel, or null."""
    states = [pl.col(each.letter) for each in reader.columns if each.role == ColumnRole.STATE]
    unmarked = pl.when(pl.col(START).is_null()).then(
        flag_literal(None)
    )  # a bare literal cannot filter many rows
    return pl.max_horizontal(unmarked, *states, *reader.flags_of(channel))


def _channel_hours(reader: RowReader, rows: pl.DataFrame, numbers: _Numbers, channel: str) -> pl.DataFrame:
    """An hour with neither a number nor a flag was not reported, and one with no flag is normal."""
    given = {
        field: pl.col(column.letter) * scale_of(reader, column)
        for role, field in FIELDS.items()
        if (column := numbers.get((channel, role)))
    }
    if channel == FLOW.id:  # an hour's volume and its mean flow are the same number
        given = dict.fromkeys(("value", "amount"), next(iter(given.values()))) | given
    fields = {field: given.get(field, pl.lit(None, pl.Float64)) for field in FIELDS.values()}
    flag = flag_for(reader, channel)
    has_number = pl.any_horizontal(each.is_not_null() for each in given.values())
    usual = pl.when(has_number).then(flag_literal(Flag.N)).otherwise(flag_literal(Flag.Md))
    hours = rows.filter(has_number | flag.is_not_null()).select(
        START, channel=pl.lit(channel), flag=pl.when(flag > int(Flag.N)).then(flag).otherwise(usual), **fields
    )
    return hours.select(REPORTED.names()).cast(REPORTED)


def _named_hours(reader: RowReader, rows: pl.DataFrame) -> pl.DataFrame:
    """The hours in an operating state, which travels as in samples: as the channel `state`."""
    states = rows.select(START, *reader.state_columns())
    if NAMED_STATE not in states:
        return REPORTED.to_frame()
    return states.drop_nulls(NAMED_STATE).select(START, channel=pl.lit(STATE), flag=STATE, value=NAMED_STATE)


def report_use(reader: RowReader, column: FileColumn, label: str) -> ColumnUse:
    use = use_of(column, reader.stamps, label, reader.channels)
    if column.role not in (ColumnRole.CORRECTED, ColumnRole.AMOUNT):
        return use
    name, channel = column.channel, reader.channels[column.channel].channel
    if column.role == ColumnRole.CORRECTED:
        what, unit = tr(f"{name} 的折算浓度", f"corrected {name}"), channel.unit.symbol
    elif name == FLOW.id:
        what, unit = tr("标干烟气量", "dry standard volume"), "m³"
    else:
        what, unit = tr(f"{name} 的排放量", f"mass of {name}"), "kg"
    times = "" if (scale := scale_of(reader, column)) == 1 else f" (× {scale:.6g})"
    return replace(use, meaning=tr(f"{what}，单位 {unit}{times}", f"{what}, in {unit}{times}"), channel=name)


def _omissions(reader: RowReader, numbers: _Numbers, said: list[str]) -> Iterator[Text]:
    for name in said:
        channel = reader.channels[name].channel
        if channel.is_pollutant and not channel.component and (name, ColumnRole.AMOUNT) not in numbers:
            yield Advice(
                f"没有 {name} 的排放量列，这些小时将没有排放量。若有此列，请予以指定。",
                f"No column holds the mass of {name}, so these hours have none. If one does, map it.",
                Option("map", tr(f"列名={name}_mass", f"HEADER={name}_mass")),
            )


def _time_doubts(rows: pl.DataFrame, label: str, span: Span, calendar: Calendar) -> Iterator[Text]:
    first, last = rows[START][0], rows[START][-1]
    if label == "start" and (calendar.local(first).hour, calendar.local(last).hour) == (1, 0):
        yield Advice(
            "时间从 01:00 到 24:00，像是每小时的结束时刻。若是，请予以指明。",
            "The times run from 01:00 to 24:00, as if they were the hours' ends. If they are, say so.",
            Option("label", "end"),
        )
    if (missing := span.seconds // HOUR - rows.height) > 0:
        yield Text(
            f"首末行之间有 {missing} 个小时没有数据行。",
            f"No row covers {missing} hour(s) between the first and the last.",
        )


def _impossible(
    reader: RowReader, rows: pl.DataFrame, numbers: _Numbers, timeline: Timeline, span: Span
) -> list[Text]:
    columns = [column for (_, role), column in numbers.items() if role == ColumnRole.VALUE]
    readings = rows.select(
        LINE,
        (pl.col(START) * 1000).alias(AT),
        *(pl.col(each.letter).alias(each.channel) for each in columns),
        *(flag_for(reader, each.channel).alias(flag_of(each.channel)) for each in columns),
    )
    return check_possible(reader.grid, columns, [readings], timeline, span, as_reported=True)


def _value_doubts(reader: RowReader, rows: pl.DataFrame, numbers: _Numbers) -> Iterator[Text]:
    for (name, role), column in numbers.items():
        if role == ColumnRole.VALUE:
            survey = Survey(column, reader.channels[name])
            normal = rows.filter(flag_for(reader, name).fill_null(int(Flag.N)) == int(Flag.N))
            survey.add(normal.select(LINE, pl.col(column.letter).alias(name)))
            yield from survey.warnings(HOUR)
