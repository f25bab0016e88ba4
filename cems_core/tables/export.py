"""Results as files: JSON is long and unrounded; CSV and XLSX are wide and rounded once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import IO, Any

import polars as pl

from cems_core.model.channels import Channel
from cems_core.model.errors import RemediableError
from cems_core.model.flags import Flag
from cems_core.model.flue import FLOW
from cems_core.model.frames import START, flag_names
from cems_core.model.periods import Calendar, Period
from cems_core.model.remedies import Option
from cems_core.model.rounding import printed
from cems_core.model.text import Text, tr
from cems_core.tables.cells import csv_lines, csv_text, new_workbook

_EXCEL_ROWS = 1_048_576
_A4 = 9
_TIME_FORMATS = {Period.DAY: "yyyy-mm-dd", Period.MONTH: "yyyy-mm"}

SIMULATED = "simulated"  # the heading of the column that marks a simulated station's rows


@dataclass(frozen=True, kw_only=True)
class Export:
    """One stack's results, which are fetched as they are written."""

    stack_id: str
    stack_name: str
    period: Period
    calendar: Calendar
    channels: Sequence[Channel]
    periods: int  # how many there are
    batches: Callable[[], Iterable[pl.DataFrame]]  # RESULTS in order; no period is split between two
    left_out: Text | None = None  # tells of a period that was asked for, and has not ended
    simulated: bool = False  # then every row says so, in a last column or key


@dataclass(frozen=True)
class _Column:
    heading: str
    channel: str
    values: pl.Expr
    decimals: Callable[[float], int] | None = None  # None for text


def write_json(export: Export, target: IO[bytes]) -> None:
    opening = b"[\n"
    for batch in export.batches():
        if not batch.is_empty():
            rows = long_rows(batch, export.calendar, export.channels)
            lines = (
                (rows.with_columns(simulated=True) if export.simulated else rows).write_ndjson().rstrip("\n")
            )
            target.write(opening + lines.replace("\n", ",\n").encode())
            opening = b",\n"
    target.write(b"[]\n" if opening == b"[\n" else b"\n]\n")


def write_csv(export: Export, target: IO[bytes]) -> None:
    columns = _columns(export)
    target.write(csv_lines([["time", *(csv_text(each.heading) for each in columns)]]))
    for batch in export.batches():
        rows = ([_time_text(export, start), *cells] for start, *cells in _wide(columns, batch))
        target.write(csv_lines(rows))


def write_xlsx(export: Export, target: IO[bytes]) -> None:
    if export.periods >= _EXCEL_ROWS:
        raise RemediableError(
            f"共 {export.periods} 行，超过 Excel 的上限 {_EXCEL_ROWS - 1} 行。请分段导出。",
            f"{export.periods} rows are more than the {_EXCEL_ROWS - 1} that Excel holds. Export them in parts.",
            Option("from"),
            Option("to"),
        )
    with new_workbook(target) as book:
        _results_sheet(export, book)
        _legend_sheet(export, book)


def long_rows(batch: pl.DataFrame, calendar: Calendar, channels: Iterable[Channel]) -> pl.DataFrame:
    """Results with the keys and values that JSON gives them."""
    times = {start: calendar.iso(start) for start in batch[START].unique()}
    units = {each.id: each.unit.value for each in channels}
    is_flow = pl.col("channel") == FLOW.id
    return batch.select(
        pl.col(START).replace_strict(times, return_dtype=pl.String),
        "channel",
        "value",
        pl.col("channel").replace_strict(units, return_dtype=pl.String).alias("unit"),
        flag_names(pl.col("flag")),
        "corrected",
        mass_kg=pl.when(~is_flow).then("amount"),
        mass_source=pl.when(~is_flow).then("source"),
        volume_m3=pl.when(is_flow).then("amount"),
        volume_source=pl.when(is_flow).then("source"),
    )


def _columns(export: Export) -> list[_Column]:
    columns = [column for channel in export.channels for column in _channel_columns(channel, export.period)]
    return [*columns, _Column(SIMULATED, "", pl.repeat("true", pl.len()))] if export.simulated else columns


def _channel_columns(channel: Channel, period: Period) -> Iterator[_Column]:
    name, unit = channel.id, channel.unit.replace("°", "deg")
    yield _Column(f"{name} ({unit})", name, pl.col("value"), channel.decimals_for)
    yield _Column(f"{name}_flag", name, flag_names(pl.col("flag")))
    if channel.is_pollutant:
        if channel.corrects:
            yield _Column(f"{name}_corrected ({unit})", name, pl.col("corrected"), channel.decimals_for)
        mass = pl.col("amount") * channel.mass_unit.per_kg
        decimals = 6 if period == Period.MINUTE else 3
        yield _Column(f"{name}_mass ({channel.mass_unit})", name, mass, lambda _: decimals)
        yield _Column(f"{name}_mass_source", name, pl.col("source"))
    elif name == FLOW.id:
        yield _Column(f"{name}_volume (m3)", name, pl.col("amount"), lambda _: 0)
        yield _Column(f"{name}_volume_source", name, pl.col("source"))


def _wide(columns: Sequence[_Column], batch: pl.DataFrame) -> Iterator[tuple[Any, ...]]:
    """A row for each period: its start, then every column as text, which is empty where there is nothing."""
    starts = batch.select(START).unique(maintain_order=True)
    aligned = {
        channel: starts.join(batch.filter(channel=channel), on=START, how="left", maintain_order="left")
        for channel in {each.channel for each in columns}
    }
    return zip(starts[START], *(_texts(each, aligned[each.channel]) for each in columns), strict=True)


def _texts(column: _Column, results: pl.DataFrame) -> list[str]:
    values = results.select(column.values).to_series().to_list()
    if (decimals := column.decimals) is None:
        return [each or "" for each in values]
    return ["" if each is None else printed(each, decimals(each)) for each in values]


def _time_text(export: Export, start: int) -> str:
    local = export.calendar.local(start)
    if _happens_twice(local):
        return local.isoformat(" ", "minutes")
    return export.calendar.name(export.period, start)


def _happens_twice(local: datetime) -> bool:
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def _new_sheet(book: Any, columns: Sequence[_Column]) -> Any:
    """Headed, with the time and the headings repeated on the screen and on every printed page."""
    sheet = book.add_worksheet(tr("数据", "Results"))
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.set_paper(_A4)
    sheet.set_landscape()
    for index, heading in enumerate(["time", *(each.heading for each in columns)]):
        align = {"align": "right" if index and columns[index - 1].decimals else "center"}
        sheet.set_column(index, index, max(len(heading) + 2, 11 if index else 22), book.add_format(align))
        sheet.write_string(0, index, heading, book.add_format({"bold": True, "bottom": 1, **align}))
    return sheet


def _results_sheet(export: Export, book: Any) -> None:
    columns = _columns(export)
    sheet = _new_sheet(book, columns)
    style = cache(lambda decimals: book.add_format({"num_format": f"{0:.{decimals}f}"}))
    pattern = _TIME_FORMATS.get(export.period, "yyyy-mm-dd hh:mm")
    time_style = book.add_format({"num_format": pattern, "align": "center"})
    rows = (row for batch in export.batches() for row in _wide(columns, batch))
    for row, (start, *texts) in enumerate(rows, 1):
        if _happens_twice(local := export.calendar.local(start)):
            sheet.write_string(row, 0, _time_text(export, start))
        else:
            sheet.write_datetime(row, 0, local.replace(tzinfo=None), time_style)
        for index, (column, text) in enumerate(zip(columns, texts, strict=True), 1):
            if text and column.decimals:
                sheet.write_number(row, index, float(text), style(len(text.partition(".")[2])))
            elif text:
                sheet.write_string(row, index, text)


def _legend_sheet(export: Export, book: Any) -> None:
    sheet = book.add_worksheet(tr("说明", "About"))
    sheet.set_column(0, 1, 36)
    lines = [
        (tr("排放口编号", "Stack"), export.stack_id),
        (tr("排放口名称", "Name"), export.stack_name),
        (tr("时区", "Time zone"), str(export.calendar.zone)),
        *([(tr("未导出", "Left out"), str(export.left_out))] if export.left_out else []),
        *(
            [(SIMULATED, tr("模拟数据，不是真实排放", "Simulated data, and no real emissions"))]
            * export.simulated
        ),
        ("time", tr("时段的开始时刻", "The start of the period")),
        *((each.id, str(each.label)) for each in export.channels),
        *((flag.name, str(flag.label)) for flag in Flag),
    ]
    for row, line in enumerate(lines):
        for index, text in enumerate(line):
            sheet.write_string(row, index, text)


WRITERS = {"csv": write_csv, "xlsx": write_xlsx, "json": write_json}
