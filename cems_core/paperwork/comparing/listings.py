"""A comparison as tables and as JSON."""

from cems_core.model.listing import Column, Json, Listing
from cems_core.model.periods import HOUR, Calendar, Span
from cems_core.model.rounding import printed, settled
from cems_core.model.text import Text, tr
from cems_core.model.transmission import Transmission
from cems_core.paperwork.comparing.comparison import ComparedFile, FileComparison
from cems_core.paperwork.comparing.matching import FileDifference
from cems_core.paperwork.comparing.systematic import Cause
from cems_core.records.listings import FILE_COLUMNS
from cems_core.tables.remarks import ColumnUse

_FIELDS = {
    "value": Text("实测值", "measured"),
    "corrected": Text("折算值", "corrected"),
    "mass_kg": Text("排放量（kg）", "mass (kg)"),
    "volume_m3": Text("烟气量（m³）", "volume (m³)"),
    "flag": Text("标记", "flag"),
    "row": Text("整行", "whole row"),
}


def percent(share: float | None) -> str:
    return "—" if share is None else f"{printed(100 * share, 2)} %"


def _shown(value: float | str | None) -> str | None:
    return printed(value, 6).rstrip("0").rstrip(".") if isinstance(value, float) else value


def _theirs(row: FileDifference) -> float | str | None:
    return settled(row.theirs) if isinstance(row.theirs, float) else row.theirs


DIFFERENCES = Listing[FileDifference](
    Column("start", Text("时段开始", "Start"), kind="time"),
    Column("channel", Text("通道", "Channel"), kind="channel"),
    Column("field", Text("项目", "Field"), kind="name", words=lambda row, _: _FIELDS[row.field]),
    Column("ours", Text("本站", "Ours"), kind="number", words=lambda row, _: _shown(row.ours), missing="—"),
    Column(
        "theirs",
        Text("平台", "Theirs"),
        _theirs,
        kind="number",
        words=lambda row, _: _shown(row.theirs),
        missing="—",
    ),
)
GAPS = Listing[tuple[Span, bool]](
    Column("start", Text("开始", "From"), lambda row: row[0].start, kind="time"),
    Column("end", Text("结束（不含）", "To"), lambda row: row[0].end, kind="time"),
    Column("hours", Text("小时数", "Hours"), lambda row: round(row[0].seconds / HOUR, 2), kind="number"),
    Column(
        "side",
        Text("缺少的一方", "Missing from"),
        lambda row: "theirs" if row[1] else "ours",
        words=lambda row, _: tr("平台", "the platform") if row[1] else tr("本站", "our record"),
    ),
)
TRANSMISSION = Listing[tuple[str, Transmission]](
    Column("channel", Text("污染物", "Pollutant"), 0, kind="channel"),
    Column("due", Text("应收", "Due"), lambda row: row[1].due, kind="number", decimals=0),
    Column("received", Text("实收", "Received"), lambda row: row[1].received, kind="number", decimals=0),
    Column("valid", Text("有效", "Valid"), lambda row: row[1].valid, kind="number", decimals=0),
    Column(
        "rate",
        Text("有效传输率", "Effective transmission rate"),
        lambda row: row[1].rate,
        kind="number",
        words=lambda row, _: percent(row[1].rate),
    ),
)
_CAUSES = Listing[Cause](*map(Column, ("kind", "text", "seconds", "factor", "columns")))


def columns_of(file: ComparedFile) -> Listing[ColumnUse]:
    """How each of the file's columns was read, and to how many decimals it was compared."""

    def treatment(column: ColumnUse) -> str:
        if column in file.not_compared:
            return tr("未比对", "not compared")
        places = file.decimals.get(column.letter)
        return tr(f"{places} 位小数", f"{places} decimal(s)") if places else ""

    return FILE_COLUMNS.but(Column("compared", Text("比对精度", "Compared to"), treatment, kind="name"))


def as_json(found: FileComparison, calendar: Calendar) -> Json:
    return {
        "compared": found.compared,
        "differences": DIFFERENCES.json(found.differences, calendar),
        "causes": _CAUSES.json(found.causes),
        "remaining": DIFFERENCES.json(found.remaining, calendar),
        "missing": GAPS.json(found.gaps, calendar),
        "transmission_rate": found.rate,
        "transmission": TRANSMISSION.json(found.transmission.items()),
        "files": [{"name": each.name, "sha256": each.sha256} for each in found.files],
        "not_compared": [
            {"file": file.name, "column": each.letter, "header": each.header}
            for file in found.files
            for each in file.not_compared
        ],
        "resend": [str(each) for each in found.remedies(calendar)],
        "warnings": [str(each) for each in found.warnings],
    }
