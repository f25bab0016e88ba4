"""A file's readings that cannot be true: some are faults, but a whole column of them is a mistake."""

from collections import Counter
from collections.abc import Iterable, Sequence

import polars as pl

from cems_core.engine.columns import built_once
from cems_core.engine.impossible import is_impossible
from cems_core.model.editions import IMPOSSIBLE_READINGS
from cems_core.model.flags import Flag
from cems_core.model.frames import STATE, flag_literal, flag_of
from cems_core.model.impossible import TINY, Bounds, bounds_of, for_results, likely_cause
from cems_core.model.periods import Span
from cems_core.model.remedies import Option
from cems_core.model.settings import Timeline
from cems_core.model.text import Text
from cems_core.tables.columns import FileColumn
from cems_core.tables.conversion import factor
from cems_core.tables.grid import Grid
from cems_core.tables.rows import LINE
from cems_core.tables.times import AT

_IS_VALID = pl.col("reading").is_not_null() & (
    pl.max_horizontal("flag", "state").fill_null(int(Flag.N)) <= int(Flag.T)
)


@built_once
def _is_impossible(bounds: Bounds) -> pl.Expr:
    return is_impossible(bounds, pl.col("reading"), pl.col("flag"))


def check_possible(
    grid: Grid,
    columns: Sequence[FileColumn],
    bins: Iterable[pl.DataFrame],
    timeline: Timeline,
    span: Span,
    as_reported: bool = False,
) -> list[Text]:
    """Refuse a column whose every valid reading is impossible, and say what becomes of any other such reading.

    The rows have `AT`, `LINE`, and each channel's numbers in the file's own unit.
    """
    counts: Counter[tuple[str, str]] = Counter()
    examples: dict[str, tuple[int, float, Text]] = {}
    epochs = timeline.during(span)
    for rows in bins:
        instant = (pl.col(AT) // 1000).clip(span.start, span.end - 1)
        for part, stack in epochs:
            own = rows.filter(instant.is_between(part.start, part.end, closed="left"))
            for column in columns:
                if not (settings := stack.channels.get(name := column.channel)):
                    continue
                settings = for_results(settings) if as_reported else settings
                scale = factor(column.heading.any_unit, settings) or 1.0
                flag, state = (pl.col(c) if c in own else flag_literal(None) for c in (flag_of(name), STATE))
                valid = own.select(LINE, reading=name, flag=flag, state=state).filter(_IS_VALID)
                counts[name, "valid"] += valid.height
                bounds = bounds_of(settings, scale)
                if bounds.admit_all(valid["reading"].min(), valid["reading"].nan_max()):
                    continue
                bad = valid.filter(_is_impossible(bounds))
                counts[name, "faults" if stack.follows(IMPOSSIBLE_READINGS) else "counted"] += bad.height
                counts[name, "tiny"] += int((bad["reading"].abs() < TINY).sum())
                if bad.height and name not in examples:
                    line, reading = bad[LINE][0], bad["reading"][0]
                    examples[name] = line, reading, likely_cause(settings, reading, scale)
    warnings = []
    for column in (each for each in columns if each.channel in examples):
        valid_count, faults, counted = (
            counts[column.channel, each] for each in ("valid", "faults", "counted")
        )
        (line, reading, cause), head = examples[column.channel], column.heading.text
        if faults + counted == valid_count:
            raise grid.error(
                f"“{head}”整列都是不可能的读数，如第 {line} 行的 {reading:g}。{cause.zh}也可跳过该列。",
                f"No reading of {head!r} can be true, such as {reading:g} in row {line}. {cause.en} "
                "Or leave the column out.",
                column=column.letter,
                remedy=Option("map", f"{column.letter}=ignore"),
            )
        if counts[column.channel, "tiny"] and 2 * (faults + counted) > valid_count:
            raise grid.error(
                f"“{head}”列大半是不可能的读数，如第 {line} 行的 {reading:g}，像是字序颠倒的浮点数，其余的也不可信。"
                "请改正字节序后重新导出，或跳过该列。",
                f"Most readings of {head!r} cannot be true, such as {reading:g} in row {line}. They look like floats "
                "with their words swapped, so the rest cannot be trusted. Mend the byte order, or leave the column out.",
                column=column.letter,
                remedy=Option("map", f"{column.letter}=ignore"),
            )
        warnings += _outcomes(f"{column.letter} ({head})", faults, counted, line, reading, cause)
    return warnings


def _outcomes(name: str, faults: int, counted: int, line: int, reading: float, cause: Text) -> list[Text]:
    outcomes = (
        (faults, "原值保留，按故障（D）处理", "they are kept, and count as faults (D)"),
        (
            counted,
            "按当时的计算规则仍计入结果，请予以标记或重新计算",
            "by the rules of their time they still count, so mark them or recompute",
        ),
    )
    return [
        Text(
            f"{name} 列有 {count} 个不可能的读数，如第 {line} 行的 {reading:g}：{zh}。{cause.zh}",
            f"Column {name} has {count} reading(s) that cannot be true, such as {reading:g} in row {line}: "
            f"{en}. {cause.en}",
        )
        for count, zh, en in outcomes
        if count
    ]
