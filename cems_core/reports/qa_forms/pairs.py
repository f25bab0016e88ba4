"""The reference method beside the CEMS: accuracy (nh3 D.3, D.9) and the velocity coefficient (D.7, D.8)."""

from collections import Counter
from collections.abc import Sequence
from math import isfinite
from statistics import stdev

from cems_core.model.documents import Block, Cell, Paragraph, Row, Table
from cems_core.model.qa import Row as Readings
from cems_core.reports.cells import figure, label, labels
from cems_core.reports.qa_forms.filled import Filled, remark
from cems_core.reports.qa_forms.frame import grid, widths
from cems_core.reports.qa_forms.general import general, readings

_PAIRS_ACROSS = 9  # as form D.7 has
_DAY = "%Y-%m-%d"


def accuracy_tables(filled: Filled) -> list[Block]:
    return [readings(filled), grid(_statistics(filled)), _reference_gas(filled)]


def _statistics(filled: Filled) -> list[tuple[str, Cell]]:
    figures = filled.verdict.statistics
    used = sum(row["used"] for row in filled.rows)
    return [
        ("采用的数据对", figure(used, 0)),
        ("舍弃的数据对", figure(len(filled.rows) - used, 0)),
        ("参比方法平均值", filled.derived(figures["mean_reference"])),
        ("CEMS 平均值", filled.derived(figures["mean_cems"])),
        ("数据对差的平均值", filled.derived(figures["mean_difference"])),
        ("数据对差的平均值的绝对值", filled.derived(abs(figures["mean_difference"] or 0))),
        ("数据对差的标准偏差", filled.derived(figures["sd"])),
        (f"置信系数（t = {figures['t']:.3f}）", filled.derived(figures["cc"])),
        ("相对误差（%）", figure(figures["relative_error"], 2)),
        ("相对准确度（%）", figure(figures["relative_accuracy"], 2)),
    ]


def _reference_gas(filled: Filled) -> Table:
    """The check of the reference instrument itself, before and after sampling."""
    given = [filled.details.get(f"reference_gas{key}", "") for key in ("", "_value", "_before", "_after")]
    head = (
        (
            label("标准气体名称", 2),
            label("保证值", 2),
            label("参比方法测定值", columns=2),
            label("相对误差（%）", columns=2),
        ),
        labels("采样前", "采样后", "采样前", "采样后"),
    )
    errors = (_gas_error(found, given[1]) for found in given[2:])
    return Table(head=head, body=((*map(Cell, given), *errors),), widths=widths(8, 5, 5, 5, 5, 5))


def _gas_error(found: str, certified: str) -> Cell:
    try:
        error = (float(found) / float(certified) - 1) * 100
    except (ValueError, ZeroDivisionError):
        return Cell()
    return figure(error, 2) if isfinite(error) else Cell()


def flue_table(parts: Sequence[Filled]) -> list[Block]:
    """Several parameters side by side. Pairs share a row if they share a time."""
    lines: dict[tuple[int, int], dict[int, Readings]] = {}
    for column, filled in enumerate(parts):
        seen: Counter[int] = Counter()
        for row in filled.rows:
            seen[time := row.get("time") or 0] += 1
            lines.setdefault((time, seen[time]), {})[column] = row
    size, names = len(parts), labels(*(f"{each.name}\n（{each.unit}）" for each in parts))
    upper = (
        *labels("序号", "时间", rows=2),
        label("参比方法", columns=size),
        label("CEMS", columns=size),
        label("备注", 2),
    )
    means = (e.derived(e.verdict.statistics[key]) for key in ("mean_reference", "mean_cems") for e in parts)

    def errors(title: str, key: str) -> Row:
        cells = (figure(each.verdict.statistics[key], 2) for each in parts)
        return (label(title, columns=2 + size), *cells, Cell())

    table = Table(
        head=(upper, (*names, *names)),
        body=tuple(_flue_row(parts, n, key[0], lines[key]) for n, key in enumerate(sorted(lines), 1)),
        foot=(
            (label("平均值", columns=2), *means, Cell()),
            errors("绝对误差", "mean_difference"),
            errors("相对误差（%）", "relative_error"),
        ),
        widths=widths(2.5, 9, *[5] * (2 * size), 9),
    )
    return [table]


def _flue_row(parts: Sequence[Filled], number: int, time: int, rows: dict[int, Readings]) -> Row:
    values = (
        each.reading(rows.get(column, {}).get(side))
        for side in ("reference", "cems")
        for column, each in enumerate(parts)
    )
    remarks = (
        f"{parts[column].name}{text}" if not row["used"] else text
        for column, row in rows.items()
        if (text := str(remark(row)))
    )
    return (
        figure(number, 0),
        Cell(parts[0].when(time or None)),
        *values,
        Cell("；".join(dict.fromkeys(remarks)), "remark"),
    )


def coefficient_tables(filled: Filled) -> list[Block]:
    days: dict[str, list[Readings]] = {}
    for row in filled.rows:
        days.setdefault(filled.when(row.get("time"), _DAY), []).append(row)
    if max(map(len, days.values())) > _PAIRS_ACROSS:
        return [*general(filled), *_regression(filled)]
    figures = filled.verdict.statistics
    head = (
        (
            *labels("日期", "方法", rows=2),
            label("测定次数", columns=_PAIRS_ACROSS),
            *labels("日平均值", "标准\n偏差", "相对标准\n偏差（%）", rows=2),
        ),
        labels(*map(str, range(1, _PAIRS_ACROSS + 1))),
    )
    overall = (figure(figures["kv"], 3), figure(figures["sd"], 3), figure(figures["precision"], 2))
    table = Table(
        head=head,
        body=tuple(line for day, rows in days.items() for line in _day(filled, day, rows)),
        foot=((label("速度场系数日平均值的均值 Kv", columns=2 + _PAIRS_ACROSS), *overall),),
        widths=widths(11, 11, *[6] * _PAIRS_ACROSS, 9, 7, 10),
    )
    remarks = [
        Paragraph(f"{day} 第 {number} 次，{text}".strip())
        for day, rows in days.items()
        for number, row in enumerate(rows, 1)
        if (text := str(remark(row)))
    ]
    return [table, *remarks, *_regression(filled)]


def _day(filled: Filled, day: str, rows: Sequence[Readings]) -> list[Row]:
    blanks = (Cell(),) * (_PAIRS_ACROSS - len(rows))
    used = [row for row in rows if row["used"]]
    mean = used[0]["daily_mean"] if used else None
    sd = stdev(row["coefficient"] for row in used) if len(used) > 1 else None
    summary = (
        figure(mean, 3, 3),
        figure(sd, 3, 3),
        figure(sd / mean * 100 if sd is not None and mean else None, 2, 3),
    )
    coefficients = (figure(row["coefficient"], 3) if row["used"] else Cell("舍弃") for row in rows)
    return [
        (
            Cell(day, rows=3),
            label("参比方法"),
            *(filled.reading(r.get("reference")) for r in rows),
            *blanks,
            *summary,
        ),
        (label("CMS"), *(filled.reading(row.get("cems")) for row in rows), *blanks),
        (label("速度场系数"), *coefficients, *blanks),
    ]


def _regression(filled: Filled) -> list[Block]:
    figures = filled.verdict.statistics
    if "slope" not in figures:
        return []
    line = f"参比值 = {figures['slope']:.4f} × CMS 值 {figures['intercept']:+.4f}"
    return [grid([("一元线性方程式", Cell(line)), ("相关系数", figure(figures["correlation"], 4))])]
