"""Watching the columns that are not read, for words that change what the readings mean."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import polars as pl

from cems_core.model.flags import Source
from cems_core.model.remedies import Advice, Option
from cems_core.model.text import Text
from cems_core.tables.columns import OF_UNREAD, FileColumn
from cems_core.tables.export import SIMULATED
from cems_core.tables.grid import Grid
from cems_core.tables.headers import ColumnHead
from cems_core.tables.other_units import UNIT_HEADINGS
from cems_core.tables.selection import listed
from cems_core.tables.stack_names import heads_stacks, may_name_stack, names_stack
from cems_core.tables.values import CellError, is_missing, parse_flag, unwrapped
from cems_core.tables.vocabulary import Vocabulary

_MOST_WORDS = 200  # kept of a column; one with more holds free text
_NAMES = ("名称", "位置", "来源", "对象", "name", "location", "source")  # of something, which may be a stack


class Unread:
    """The words in the columns that are ignored although the user did not ask for it."""

    def __init__(self, grid: Grid, columns: Sequence[FileColumn], vocabulary: Vocabulary) -> None:
        self._grid, self._vocabulary = grid, vocabulary
        self._headings = {each.letter: each.heading for each in columns}
        self._of_unread = {each.letter for each in columns if each.reason == OF_UNREAD}
        self._coded = [letter for letter, each in self._headings.items() if heads_stacks(each)]
        self._words: dict[str, dict[str, str]] = {letter: {} for letter in self._headings}

    def add(self, batch: pl.DataFrame) -> None:
        letters = [letter for letter, words in self._words.items() if len(words) < _MOST_WORDS]
        if not letters:
            return
        cell, letter = pl.col("value"), pl.col("variable")
        is_word = cell.cast(pl.Float64, strict=False).is_null() & cell.str.contains(r"[\p{L}#]")
        cells = batch.select(letters).unpivot().filter(is_word | letter.is_in(self._coded)).drop_nulls()
        distinct = cells.unique(maintain_order=True).group_by(letter, maintain_order=True).head(_MOST_WORDS)
        for column, word in distinct.iter_rows():
            if not is_missing(word):
                self._words[column].setdefault(unwrapped(word), word.strip())

    def check_one_stack(self) -> None:
        for heading, words in self._filled():
            names = words if heads_stacks(heading) else [each for each in words if names_stack(each)]
            if len(names) > 1 and len(names) * 2 >= len(words):
                ignore = f"{heading.letter}=ignore"
                raise self._grid.error(
                    f"文件中有多个排放口的数据：{listed(words)}。请选出其中一个；"
                    f"若它们确是同一个排放口，请把该列指定为 {ignore}。",
                    f"The file holds several stacks: {listed(words)}. Pick one; "
                    f"or, if they are all this stack, map the column as {ignore}.",
                    column=heading.letter,
                    remedy=Option("where", f"{heading.text or heading.letter}={names[0]}"),
                )

    def units(self) -> list[tuple[ColumnHead, list[str]]]:
        """Each column of units, with its words."""
        return [(heading, words) for heading, words in self._filled() if heading.name in UNIT_HEADINGS]

    def warnings(self) -> Iterator[Text]:
        flags: dict[ColumnHead, list[str]] = {}
        for heading, words in self._filled():
            if found := [each for each in words if _is_flag(each)]:
                flags[heading] = found
            elif heading.text == SIMULATED:
                yield Text(
                    f"{_named(heading)} 列表明这些是模拟数据，不是真实排放。正式站点不得保留，若已导入请撤销。",
                    f"Column {_named(heading)} says that these readings are simulated, and no real emissions. "
                    "A real station must not keep them, so withdraw the import there.",
                )
            elif set(words) <= {
                each.value for each in Source
            }:  # our own export says so where a mass came from
                continue
            elif len(words) > 1 and (heading.name.endswith(_NAMES) or self._mixes_things(words)):
                yield Advice(
                    f"已忽略 {_named(heading)} 列，其中有多个名称：{listed(words)}。"
                    "若各行属于不同的排放口或污染物，请只选出其中一个。",
                    f"Column {_named(heading)} was ignored, but holds several names: {listed(words)}. "
                    "If the rows are of different stacks or pollutants, pick one.",
                    Option("where", f"{heading.letter}={words[0]}"),
                )
        if flags:
            columns, first = listed(map(_named, flags)), next(iter(flags)).letter
            said = listed(dict.fromkeys(word for found in flags.values() for word in found))
            yield Advice(
                f"已忽略 {columns} 列，但其中有数据标记（{said}），这些标记没有生效。"
                "若它们属于所导入的读数，请把该列指定为“通道_flag”、flag 或 state；否则指定为 ignore。",
                f"Column(s) {columns} hold flag words ({said}) but were ignored, so no reading has those flags. "
                "If they apply, map each column to CHANNEL_flag, flag or state; if not, to ignore.",
                Option("map", f"{first}={'ignore' if first in self._of_unread else 'flag'}"),
            )

    def _mixes_things(self, words: Sequence[str]) -> bool:
        channels = {self._vocabulary.sense(ColumnHead(0, (each,))).channel for each in words}
        return len(channels - {None}) > 1 or sum(map(may_name_stack, words)) > 1

    def _filled(self) -> Iterator[tuple[ColumnHead, list[str]]]:
        for letter, words in self._words.items():
            if words:
                yield self._headings[letter], list(words.values())


def _named(heading: ColumnHead) -> str:
    return f"{heading.letter} ({heading.text})" if heading.parts else heading.letter


def _is_flag(word: str) -> bool:
    with suppress(CellError):
        return parse_flag(word) is not None
    return False
