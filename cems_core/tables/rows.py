"""Turning a file's rows of text into timed readings and flags."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from cems_core.model.flags import ABNORMAL, STATES, Flag
from cems_core.model.frames import NAMED_STATE, STATE, flag_in, flag_literal, flag_of
from cems_core.model.remedies import Option
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text, tr
from cems_core.tables import values
from cems_core.tables.columns import FileColumn
from cems_core.tables.decimals import WrittenDecimals
from cems_core.tables.grid import ROW, SPARE_COLUMNS, TOO_WIDE, Grid, letter
from cems_core.tables.headers import ColumnHead, Header, is_datum, key, plain
from cems_core.tables.items import Items
from cems_core.tables.named_states import StateNames, codes_of
from cems_core.tables.other_units import check_title_units, check_unit_column
from cems_core.tables.report_words import REMARKS
from cems_core.tables.selection import Selection
from cems_core.tables.stamps import Stamps
from cems_core.tables.times import AT, LENGTH
from cems_core.tables.unread import Unread
from cems_core.tables.vocabulary import NUMBERS, ColumnRole, Vocabulary

LINE = "row.number"  # `ROW`, under a name that no channel can have

SUMMARY = re.compile(
    r"平均|均值|最[大小高低]|[合总小共统累]计|总量|排放量|样本数|有效.*[数率]|限值|标准值|^(?:备?注|说明|#)|"
    r"\b(?:(?:sub)?totals?|sum|mean|average|avg|max|maximum|min|minimum|count|notes?)\b"
)
_OF_SOURCE = re.compile("生产|工况")
_SOURCE_FAULT = re.compile("(?:生产设施|治理设施)?(?:故障|事故)+(?:fa|fb|sr)?")
_OWN_FLAGS = (Flag.D, Flag.M, Flag.C, Flag.T)


def is_remarks(column: FileColumn) -> bool:
    """Whether it is read for flags only because remarks often hold them."""
    return column.role == ColumnRole.FLAG and column.heading.name in REMARKS and not column.is_mapped


def _noting_prose(
    parse: Callable[[str], Flag | None], prose: set[str], column: str, cell: str
) -> Flag | None:
    try:
        return parse(cell)
    except values.CellError:
        prose.add(column)
        return None


@dataclass
class RowReader:
    grid: Grid
    header: Header
    columns: list[FileColumn]
    stamps: Stamps
    vocabulary: Vocabulary
    channels: dict[str, ChannelSettings]
    decimal: str | None
    where: dict[ColumnHead, str]  # the text that a row must hold in each of these columns
    items: Items | None  # if the file has a row for each pollutant
    names: StateNames
    skipped: list[int] = field(default_factory=list)  # summaries, notes and repeated headers
    doubts: list[Text] = field(default_factory=list)
    decimals: WrittenDecimals | None = None  # is told how each number was written, for whoever needs that
    prose: set[str] | None = (
        None  # if given, columns of remarks with other text than flags join it, and are not refused
    )

    def __post_init__(self) -> None:
        self._values = [each for each in self.columns if each.role in NUMBERS]
        self._marks = [each for each in self.columns if each.role in (ColumnRole.FLAG, ColumnRole.STATE)]
        self._naming = [each for each in self._marks if each.role == ColumnRole.STATE and self.names.states]
        cells = (cell for column in self._values for cell in self.header.cells(column.heading))
        self.decimal = self.decimal or values.decimal_mark(cells)

    @property
    def filled_columns(self) -> list[FileColumn]:
        """Those that have a heading or any cell."""
        return [each for each in self.columns if each.heading.parts or self.header.cells(each.heading)]

    def frames(self, now: float) -> Iterator[pl.DataFrame]:
        """`LINE`, `AT`, `LENGTH` and the columns of raw minutes, still in the file's order and units."""
        for batch in self.parsed(now):
            yield batch.select(LINE, AT, LENGTH, *self._outputs())

    def parsed(self, now: float) -> Iterator[pl.DataFrame]:
        """`LINE`, `AT`, `LENGTH`, and each column of numbers or flags under its letter."""
        width, last = sum(not each.heading.label for each in self.columns), 0
        selection = Selection(self.grid, self.header, self.where)
        unread = Unread(self.grid, [each for each in self.columns if self._is_watched(each)], self.vocabulary)
        batches = self.grid.batches(self.header.first_row, width + SPARE_COLUMNS)
        for cells in self.items.spread(batches, self.stamps.column.letter) if self.items else batches:
            batch = cells.hstack(self.stamps.read(cells))
            batch = selection.of(batch, batch[AT].is_not_null())
            if batch[AT].has_nulls():
                self._check_untimed(batch.filter(pl.col(AT).is_null()).drop(AT, LENGTH))
                batch = batch.filter(pl.col(AT).is_not_null())
            self.stamps.check(batch, now)
            self._check_width(batch, width)
            if batch.height:
                last = batch[ROW][-1]
                unread.add(batch)
                self._check_items(batch)
                yield self._parsed(batch)
        unread.check_one_stack()
        self._check_units(unread)
        self.doubts += [*selection.remarks(), *unread.warnings()]
        read = [each.heading.index for each in (*self._values, *self._marks)]
        read = [each for each in read if each < width] + [
            each.index for each in (self.items.sources if self.items else ())
        ]
        self.doubts += self.grid.check_ending(last, read)

    def _is_watched(self, column: FileColumn) -> bool:
        return column.is_unread and column is not self.stamps.column

    def _check_units(self, unread: Unread) -> None:
        """A column of units speaks for its rows' items, or else for the readings just before it."""
        read = {each.heading: each for each in self._values if each.role == ColumnRole.VALUE}
        check_title_units(self.grid, self.header, list(read.values()), self.channels)
        stated = [
            (units, words, heading)
            for units, words in unread.units()
            for heading in [each for each in read if each.index < units.index][-1:] or list(read)[:1]
        ]
        if self.items and self.items.units:
            stated += [(self.items.units, [each.unit], each.heading) for each in self.items.columns]
        for units, words, heading in stated:
            if column := read.get(heading):
                check_unit_column(self.grid, units, words, column, self.channels[column.channel])

    def _check_items(self, batch: pl.DataFrame) -> None:
        for row in self.items.unnamed(batch).head(1) if self.items else ():
            raise self.grid.error(
                "这一行有读数，但没有写明监测项目。请填写，或删除该行。",
                "The row has a reading, but does not say of what. Name the item, or delete the row.",
                row,
            )

    def _parsed(self, batch: pl.DataFrame) -> pl.DataFrame:
        parsed = [
            values.numbers(
                self.grid, batch, c.letter, self.decimal, c.heading.unit or self.channels[c.channel].unit
            )
            for c in self._values
        ] + [values.flags(self.grid, batch, c.letter, self._flag_parser(c)) for c in self._marks]
        if self.decimals:
            for numbers in parsed[: len(self._values)]:
                self.decimals.add(batch[numbers.name], numbers)
        parsed += [self.names.codes(batch[c.letter]).alias(codes_of(c.letter)) for c in self._naming]
        return batch.select(pl.col(ROW).alias(LINE), AT, LENGTH, *parsed).with_columns(self._overruled())

    def _overruled(self) -> Iterator[pl.Expr]:
        """An automatic flag or state does not count in a row where a person set one."""
        manual = [each for each in self._marks if each.sense.is_manual]
        for column in (each for each in self._marks if not each.sense.is_manual):
            over = [m for m in manual if m.role == column.role and set(column.covers) <= set(m.covers)]
            if over:
                is_unset = pl.all_horizontal(pl.col(each.letter).is_null() for each in over)
                yield pl.when(is_unset).then(pl.col(column.letter)).alias(column.letter)

    def _flag_parser(self, column: FileColumn) -> Callable[[str], Flag | None]:
        """Remarks may hold anything where the flags have a column of their own."""
        if column.role == ColumnRole.STATE:
            return partial(
                self.names.flag, _source_state if _OF_SOURCE.search(column.heading.name) else _state
            )
        has_others = any(each.role == ColumnRole.FLAG and each is not column for each in self._marks)
        parse = values.parse_remark if column.sense.covers_all and has_others else values.parse_flag
        if self.prose is None or not is_remarks(column):
            return parse
        return partial(_noting_prose, parse, self.prose, column.letter)

    def flags_of(self, channel: str) -> list[pl.Expr]:
        """Of parsed rows: the channel's flag columns. A manual flag also overrules one that others share."""
        own = [each for each in self._marks if channel in each.covers]
        manual = [pl.col(each.letter) for each in own if each.sense.is_manual]
        automatic = [pl.col(each.letter) for each in own if not each.sense.is_manual]
        if not manual:
            return automatic
        is_unset = pl.all_horizontal(each.is_null() for each in manual)
        return [*manual, *(pl.when(is_unset).then(each) for each in automatic)]

    def state_columns(self) -> list[pl.Expr]:
        """Of parsed rows: the stack's state, and the code of its name if the file can give one.

        A state of the monitoring system leaves the source running, and flags every channel instead.
        """
        if not self._marks:
            return []
        state = pl.max_horizontal(
            _only(pl.col(each.letter), STATES if each.role == ColumnRole.STATE else STATES - {Flag.N})
            for each in self._marks
        )
        if not self._naming:
            return [state.alias(STATE)]
        code = pl.coalesce(
            pl.when((flag == state) | flag_in(flag, ABNORMAL)).then(pl.col(codes_of(each.letter)))
            for each in self._naming
            for flag in [pl.col(each.letter)]
        )
        running = pl.when(code.is_not_null()).then(flag_literal(Flag.N))
        return [pl.coalesce(state, running).alias(STATE), code.alias(NAMED_STATE)]

    def _outputs(self) -> Iterator[pl.Expr]:
        yield from self.state_columns()
        letters = {each.channel: each.letter for each in self._values}
        for channel in self.channels:
            marks = self.flags_of(channel)
            if channel in letters:
                marks += [pl.col(each.letter) for each in self._naming]
                absent = pl.any_horizontal(False, *(mark.eq_missing(int(Flag.Md)) for mark in marks))
                yield pl.when(~absent).then(pl.col(letters[channel])).alias(channel)
            if marks:
                highest = pl.max_horizontal(_only(mark, (*_OWN_FLAGS, Flag.Md)) for mark in marks)
                yield _only(highest, _OWN_FLAGS).alias(flag_of(channel))

    def _check_untimed(self, rows: pl.DataFrame) -> None:
        """A row without a time may be blank, a summary, a note or the header again, but never data."""
        filled = rows.filter(pl.any_horizontal(pl.exclude(ROW).str.strip_chars() != ""))
        headers = {_keys(row) for row in self.header.rows}
        for number, *raw in filled.iter_rows():
            cells = [cell or "" for cell in raw]
            if _keys(cells) not in headers and not self._is_summary(cells):
                self._check_note(number, cells)
            self.skipped.append(number)

    def _is_summary(self, cells: list[str]) -> bool:
        opening = next(cell for cell in cells if cell.strip())
        return any(SUMMARY.search(plain(cell)) for cell in (opening, cells[self.stamps.column.heading.index]))

    def _check_note(self, number: int, cells: list[str]) -> None:
        time = cells[self.stamps.column.heading.index].strip()
        used = [cells[each.heading.index] for each in self._values]
        if is_datum(time) or any(map(is_datum, used)):
            raise self.grid.error(
                (f"无法识别时间“{time[:40]}”。" if time else "这一行有读数但没有时间。")
                + "请写成 2026-03-01 08:05 的形式，或删除该行。",
                (f"Cannot read the time {time[:40]!r}." if time else "The row has readings but no time.")
                + " Write it like 2026-03-01 08:05, or delete the row.",
                number,
                self.stamps.column.letter,
            )
        if any(
            self.vocabulary.knows(each) or each.unit for each in (ColumnHead(0, (cell,)) for cell in used)
        ):
            raise self.grid.error(
                "这里开始了另一张表头不同的表。请把每张表存为单独的文件。",
                "Another table starts here, with a different header. Save each table as a file of its own.",
                number,
            )

    def _check_width(self, batch: pl.DataFrame, width: int) -> None:
        for column in map(letter, range(width, width + SPARE_COLUMNS)):
            extra = batch[ROW].filter(batch[column].str.strip_chars() != "")
            if extra.len():
                raise self.grid.refusal(TOO_WIDE, extra[0], column)


def _keys(cells: list[str]) -> tuple[tuple[int, str], ...]:
    return tuple((n, key(cell)) for n, cell in enumerate(cells) if key(cell))


def _only(flag: pl.Expr, kept: Iterable[Flag]) -> pl.Expr:
    return pl.when(flag_in(flag, kept)).then(flag).otherwise(flag_literal(None))


def _source_state(cell: str) -> Flag | None:
    """A fault of the source is none of the analyzer's, so its readings stand."""
    return Flag.N if _SOURCE_FAULT.fullmatch(key(cell)) else _state(cell)


def _state(cell: str) -> Flag | None:
    flag = values.parse_flag(cell)
    if flag is None or flag in STATES:
        return flag
    raise values.CellError(
        f"“{cell}”不是工况（N、St、Sd、B、F）。若这一列是数据标记，请予以指定。",
        f"{cell!r} is not a state (N, St, Sd, B or F). If the column holds flags, map it so.",
        Option("map", tr("列名=flag", "HEADER=flag")),
    )
