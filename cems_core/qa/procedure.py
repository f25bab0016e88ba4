"""What sheets have in common: columns, refusals, and remarks on rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from cems_core.model.errors import InputError, located
from cems_core.model.periods import Period
from cems_core.model.qa import Test
from cems_core.model.sheets import Heading, Row, Trial
from cems_core.model.text import Text
from cems_core.model.verdicts import Bound, Result

TIME = Heading("time", Text("时间", "Time"), "time", False, ("日期时间", "监测时间", "测试时间"))
NOMINAL = Heading(
    "nominal",
    Text("标称值", "Nominal"),
    aliases=(
        "标准气体或校准器件参考值",
        "标准气体浓度",
        "标准气体浓度值",
        "标气浓度",
        "标气浓度值",
        "参考值",
    ),
)
# Form D.2 puts the timings beside the indication error's gases, which are not the one that was timed.
TIMED_GAS = replace(
    NOMINAL, aliases=tuple(each for each in NOMINAL.aliases if each != "标准气体或校准器件参考值")
)
PLANT_LOAD = Heading("load", Text("负荷", "Load"), "number", False, ("生产负荷", "机组负荷"), "%")
READING = Heading(
    "reading",
    Text("测量值", "Reading"),
    aliases=("CEMS显示值", "CMS显示值", "显示值", "仪器示值", "示值", "测定值", "读数"),
)


def numbered(rows: Iterable[Row]) -> list[Row]:
    """The rows, each with the number by which a message can name it."""
    return [{**row, "row": row.get("row") or position} for position, row in enumerate(rows, 1)]


def refusal(row: Row, zh: str, en: str) -> InputError:
    """An `InputError` that names a row of the sheet, for `Test.judge` to raise.

    Args:
        row: The row at fault. Its number is put before the message.
        zh: What is wrong and how to correct it, in Chinese.
        en: The same in English.
    """
    return located(row_name(row), Text(zh, en))


def row_name(row: Row) -> Text:
    number = row.get("row", "?")
    return Text(f"第 {number} 行", f"Row {number}")


def about_rows(rows: Sequence[Row], zh: str, en: str) -> Iterator[Text]:
    """One warning for all of `rows`, if there are any."""
    if numbers := [str(row.get("row", "?")) for row in rows]:
        word = "Rows" if len(numbers) > 1 else "Row"
        yield Text(f"第 {'、'.join(numbers)} 行：{zh}", f"{word} {', '.join(numbers)}: {en}")


def positive(row: Row, heading: Heading) -> float:
    """The number in a cell that must be above 0, such as a divisor. Any other raises an `InputError`.

    Args:
        row: The row, which the error names.
        heading: The cell's column. The cell must not be empty.
    """
    value: float = row[heading.name]
    if value <= 0:
        raise refusal(
            row,
            f"{heading.label.zh}（{heading.name}）为 {value:g}，应大于 0。请更正或删去该行。",
            f"{heading.name} is {value:g}, and must be above 0. Correct the row or remove it.",
        )
    return value


def too_few_repeats(found: int, wanted: int, of: Text | None = None) -> Iterator[Text]:
    """Yield one remark if a sheet has too few repeats, and otherwise nothing.

    Among `Verdict.warnings` it fails no test. To hold a sheet to its repeats, declare `Repeats`.

    Args:
        found: The repeats on the sheet.
        wanted: The repeats that the procedure asks for.
        of: What was repeated, such as one of the gases, to put before the warning.
    """
    if found < wanted:
        zh, en = (f"{of.zh}：", f"{of.en}: ") if of else ("", "")
        yield Text(
            f"{zh}规程要求测定 {wanted} 次，表中只有 {found} 次。",
            f"{en}The procedure asks for {wanted} repeats, and the sheet has {found}.",
        )


def sole_result(test: Test, value: float, limit: float, unit: str, bound: Bound) -> Result:
    """The result of a test that has only one, which takes the test's own name and label."""
    name = test.id.replace("-", "_")
    return Result(
        name=name, label=test.label, value=value, limit=limit, unit=unit, bound=bound, clause=test.clause
    )


def by_day(trial: Trial, rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows of each date, in order; empty unless every row has its time."""
    if any(row.get("time") is None for row in rows):
        return {}
    days: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row["time"]):
        days.setdefault(trial.calendar.name(Period.DAY, row["time"]), []).append(row)
    return days
