"""Files with a row for each pollutant, which are read as if each pollutant had columns of its own."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from cems_core.model.remedies import Option
from cems_core.tables.grid import MAX_COLUMNS, ROW, Grid
from cems_core.tables.headers import ColumnHead, Header, headings_meant, is_datum
from cems_core.tables.other_units import UNIT_HEADINGS
from cems_core.tables.selection import Selection, filled_down
from cems_core.tables.values import is_missing
from cems_core.tables.vocabulary import NUMBERS, ColumnRole, Vocabulary


@dataclass(frozen=True)
class ItemColumn:
    """The cells of `source` in the rows that name one item in one unit."""

    heading: ColumnHead
    source: ColumnHead
    item: str
    unit: str


@dataclass(frozen=True)
class Items:
    """Where the rows name what they measure, and the columns that are made for each such item."""

    names: ColumnHead
    units: ColumnHead | None
    columns: Sequence[ItemColumn]

    @property
    def sources(self) -> set[ColumnHead]:
        """The file's columns that are read through the ones that are made."""
        return {self.names, *filter(None, [self.units]), *(each.source for each in self.columns)}

    def added_to(self, header: Header) -> Header:
        width = len(header.headings)
        sample = []
        for cells in header.sample:
            row = (cells + [""] * width)[:width]
            named = row[self.names.index].strip(), row[self.units.index].strip() if self.units else ""
            sample.append(
                row + [row[c.source.index] if (c.item, c.unit) == named else "" for c in self.columns]
            )
        return replace(header, headings=[*header.headings, *(c.heading for c in self.columns)], sample=sample)

    def unnamed(self, batch: pl.DataFrame) -> pl.Series:
        """The numbers of the rows that hold a number, but name no item."""
        has_number = pl.any_horizontal(
            _text(each).str.contains(r"\d") for each in {c.source for c in self.columns}
        )
        return batch.filter((_text(self.names) == "") & has_number)[ROW]

    def spread(self, batches: Iterable[pl.DataFrame], time: str) -> Iterator[pl.DataFrame]:
        """Each batch with the columns that are made. A time may be written once for several items."""
        item, unit = _text(self.names), _text(self.units)
        made = [
            pl.when((item == c.item) & (unit == c.unit)).then(pl.col(c.source.letter)).alias(c.heading.letter)
            for c in self.columns
        ]
        end, above = self.columns[0].heading.index + 1, None  # the rows' numbers come first
        for batch in batches:
            times = filled_down(batch[time], above)
            above = times[-1]
            timed = batch.with_columns(pl.when(item != "").then(times).otherwise(pl.col(time)).alias(time))
            yield timed.select(*batch.columns[:end], *made, *batch.columns[end:])


def find_items(
    grid: Grid, header: Header, vocabulary: Vocabulary, mapped: Iterable[str], where: Mapping[ColumnHead, str]
) -> Items | None:
    """None unless one column names channels, and another holds their numbers."""
    taken = {heading for typed in mapped for heading in headings_meant(header, typed)}
    senses = {each: vocabulary.sense(each) for each in header.headings if each not in taken}
    free = [each for each, sense in senses.items() if sense.role == ColumnRole.IGNORED and not sense.channel]
    flags = _own_flags([each for each, sense in senses.items() if sense.is_bare], header, vocabulary)
    sources = [each for each in free if each.parts and vocabulary.is_of_any_channel(each)]
    numbers = [
        each for each in sources if all(is_missing(c) for c in header.cells(each)) or _has_data(header, each)
    ]
    if not numbers:
        return None
    counts = {each: _channels_named(header, each, vocabulary) for each in free}
    names = max(counts, key=lambda each: (counts[each], vocabulary.heads_items(each)))
    if not counts[names] and not vocabulary.heads_items(names):
        return None
    units = next((each for each in free if each.name in UNIT_HEADINGS), None)
    columns: list[ItemColumn] = []
    pairs = _pairs(grid, header, names, units, where)
    for item, unit in pairs:
        is_repeated = sum(item == other for other, _ in pairs) > 1
        for source in (*numbers, *flags):
            label = f"{source.letter}[{f'{item} {unit}'.strip() if is_repeated else item}]"
            heading = ColumnHead(len(header.headings) + len(columns), (item, *source.parts), label)
            has_unit = source.unit_text or vocabulary.sense(heading).role in (
                ColumnRole.FLAG,
                ColumnRole.AMOUNT,
            )
            if not has_unit and not is_missing(unit):
                heading = replace(heading, parts=(*heading.parts, unit))
            columns.append(ItemColumn(heading, source, item, unit))
    is_read = any(vocabulary.sense(each.heading).role in NUMBERS for each in columns)
    is_mapped = any(
        each.heading.letter == typed or each.heading.text == typed for typed in mapped for each in columns
    )
    return Items(names, units, columns) if is_read or is_mapped else None


def _has_data(header: Header, heading: ColumnHead) -> bool:
    """Whether it holds numbers, and not names: `污染物` may head either."""
    return any(map(is_datum, header.cells(heading)))


def _channels_named(header: Header, heading: ColumnHead, vocabulary: Vocabulary) -> int:
    words = (cell for cell in set(header.cells(heading)) if not is_datum(cell))
    return len({vocabulary.sense(ColumnHead(0, (word,))).channel for word in words} - {None})


def _own_flags(flags: list[ColumnHead], header: Header, vocabulary: Vocabulary) -> list[ColumnHead]:
    """Flags are those of the row's item, unless they follow a channel's column and the item has others."""

    def follows_channel(flag: ColumnHead) -> bool:
        before = [each for each in header.headings[: flag.index] if each not in flags]
        return bool(before) and vocabulary.sense(before[-1]).role in NUMBERS

    return [each for each in flags if not follows_channel(each)] or flags


def _pairs(
    grid: Grid, header: Header, names: ColumnHead, units: ColumnHead | None, where: Mapping[ColumnHead, str]
) -> list[tuple[str, str]]:
    """Each item in the whole file, with each unit that it has."""
    found: dict[tuple[str, str], None] = {}
    selection, titles = Selection(grid, header, where), {cell.strip() for row in header.rows for cell in row}
    for batch in grid.batches(header.first_row, len(header.headings)):
        named = selection.of(batch).select(_text(names).alias("item"), _text(units).alias("unit"))
        found |= dict.fromkeys(named.unique(maintain_order=True).iter_rows())
        if len(found) > MAX_COLUMNS:
            raise grid.error(
                f"该列的监测项目超过 {MAX_COLUMNS} 个的上限。请只导出本排放口的通道，或只选出其中一个。",
                f"The column names more than the limit of {MAX_COLUMNS} items. Export fewer, or pick one.",
                column=names.letter,
                remedy=Option("where"),
            )
    selection.remarks()
    return [(item, unit) for item, unit in found if item and item not in titles]


def _text(heading: ColumnHead | None) -> pl.Expr:
    return pl.col(heading.letter).str.strip_chars().fill_null("") if heading else pl.lit("")
