"""Opening a user's file as a grid."""

from collections.abc import Callable, Iterable
from pathlib import Path

from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.remedies import Option
from cems_core.tables.delimited import Delimited
from cems_core.tables.grid import Grid
from cems_core.tables.web_page import WebPage

MAX_CSV_MB = 2000
MAX_WORKBOOK_MB = 100  # a workbook is held in memory whole

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_TABLES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"Rar!", b"SQLite format")
_ENDINGS = (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".ods")


def gathered(paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """The files named and the tables in the folders named, each once; and the folders' other files."""
    tables: dict[Path, Path] = {}
    strays = []
    for path in paths:
        if not path.is_dir():
            tables.setdefault(path.resolve(), path)
            continue
        within = sorted(each for each in path.rglob("*") if not each.is_dir())
        found = [each for each in within if _is_table(each.relative_to(path))]
        if not found:
            raise InputError(
                f"{path}：文件夹中没有表格（{' '.join(_ENDINGS)}）。其他扩展名的文件请逐个列出。",
                f"{path}: The folder holds no tables ({' '.join(_ENDINGS)}). Name any other files one by one.",
            )
        tables |= {each.resolve(): each for each in found}
        strays += sorted(set(within) - set(found))
    return list(tables.values()), [each for each in strays if each.resolve() not in tables]


def _is_table(path: Path) -> bool:
    """Lock files and hidden ones are not, whatever their ending."""
    return path.suffix.lower() in _ENDINGS and not any(part.startswith(("~", ".")) for part in path.parts)


def open_grid(
    path: Path, fits: Callable[[Grid], bool], sheet: str | None = None, decimal: str | None = None
) -> Grid:
    """The file's table. Of several sheets it is the one named, or else the only one that `fits`."""
    try:
        with path.open("rb") as file:
            opening = file.read(64)
        is_workbook = opening.startswith(_WORKBOOKS)
        is_page = opening.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \r\n\t").startswith(b"<")
        _check_size(path, MAX_WORKBOOK_MB if is_workbook or is_page else MAX_CSV_MB)
        if is_workbook:
            from cems_core.tables.workbook import worksheets

            return _choose(path, dict(worksheets(path, sheet, decimal or ".")), fits)
        if is_page:
            return WebPage(path)
        if opening.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(_NOT_TABLES):
            raise InputError(
                f"{path.name}：这不是 CSV 或工作簿（可能是 PDF、图片或压缩包）。"
                "请用 Excel 或 WPS 另存为 .xlsx。",
                f"{path.name}: This is not CSV or a workbook, but perhaps a PDF, a picture or an "
                "archive. Open it in a spreadsheet program and save it as .xlsx.",
            )
        return Delimited(path)
    except OSError as error:
        raise InputError(
            f"无法读取 {path}（{cause_of(error).zh}）。请检查路径，并关闭正在使用它的程序。",
            f"Cannot read {path} ({error.strerror}). Check the path, and close any program that holds it.",
        ) from None


def _check_size(path: Path, megabytes: int) -> None:
    if path.stat().st_size > megabytes * 1e6:
        raise InputError(
            f"{path.name}：文件超过 {megabytes} MB 的上限。请按年或按月拆分。",
            f"{path.name}: The file is over the limit of {megabytes} MB. Split it by year or by month.",
        )


def _choose(path: Path, sheets: dict[str, Grid], fits: Callable[[Grid], bool]) -> Grid:
    filled = {title: grid for title, grid in sheets.items() if grid.head}
    fitting = {title: grid for title, grid in filled.items() if fits(grid)} or filled
    if not fitting:
        raise InputError(f"{path.name}：工作表是空的。", f"{path.name}: The sheet is empty.")
    if len(fitting) > 1:
        raise RemediableError(
            f"{path.name}：有多个工作表（{'、'.join(fitting)}）。请指定一个。",
            f"{path.name}: There are several sheets ({', '.join(fitting)}). Name one.",
            Option("sheet"),
        )
    return next(iter(fitting.values()))
