"""The journal as the three logs that the standards ask for, and the operation report."""

from dataclasses import dataclass

from cems_core.config.glossary import glossary_of
from cems_core.model.documents import Document, Field
from cems_core.model.errors import InputError
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.text import speaking
from cems_core.records.audit import ROUTINE_KINDS, LogLine, label_of, log_line
from cems_core.records.events import KINDS
from cems_core.records.events.access import Login, LoginFailed, Logout, UserChange
from cems_core.records.events.data import DaySealed
from cems_core.records.events.station import Started, StationCreated, Stopped
from cems_core.records.listings import LOG
from cems_core.review.documents.pages import made_at
from cems_core.station.simulated import plant_name
from cems_core.station.site import Site
from cems_core.station.station import Station
from cems_core.store import journal, journal_pages
from cems_core.store.journal_pages import Selection
from cems_core.verify import Head

PAGE = 50
_LONGEST_REPORT = 5000


class Book(LabelledStr):
    OPERATION = "operation", "操作日志", "Operations"
    LOGIN = "login", "登录日志", "Logins"
    RUN = "run", "运行日志", "Running"

    @classmethod
    def of(cls, kind: str) -> "Book":
        if kind in (Login.kind, Logout.kind, LoginFailed.kind, UserChange.kind):
            return cls.LOGIN
        running = (StationCreated, Started, Stopped, DaySealed)
        return cls.RUN if KINDS.get(kind) in running or kind in ROUTINE_KINDS else cls.OPERATION


@dataclass(frozen=True)
class Search:
    book: Book
    span: Span = ALWAYS
    kind: str | None = None
    stack: str | None = None
    who: str | None = None


@dataclass(frozen=True, kw_only=True)
class LogPage:
    lines: list[LogLine]  # newest first
    number: int
    pages: int
    total: int
    kinds: dict[str, str]  # those that the book holds, with their labels
    head: Head


def log_page(station: Site, search: Search, number: int = 1, size: int = PAGE) -> LogPage:
    with station.database.read() as connection:
        kinds = sorted(kind for kind in journal.kinds(connection) if Book.of(kind) == search.book)
        wanted = [
            kind for kind in kinds if (kind == search.kind if search.kind else kind not in ROUTINE_KINDS)
        ]
        selection = Selection(wanted, search.span, search.stack, search.who)
        total = journal_pages.count(connection, selection)
        pages = max(1, -(-total // size))
        number = min(max(number, 1), pages)
        entries = journal_pages.newest(connection, selection, (number - 1) * size, size)
        head = Head(*journal.head(connection))
    glossary = glossary_of(station.config) if isinstance(station, Station) else None
    return LogPage(
        lines=[log_line(entry, station.calendar, glossary) for entry in entries],
        number=number,
        pages=pages,
        total=total,
        kinds={kind: label_of(kind) for kind in kinds},
        head=head,
    )


def log_report(station: Station, search: Search) -> Document:
    with speaking("zh"):
        found = log_page(station, search, size=_LONGEST_REPORT)
    if found.pages > 1:
        raise InputError(
            f"共有 {found.total} 条，一份报告最多 {_LONGEST_REPORT} 条。请缩短时段。",
            f"There are {found.total} entries, and a report holds {_LONGEST_REPORT}. Choose a shorter span.",
        )
    filters = {
        "排放口": search.stack,
        "类别": found.kinds.get(search.kind or "", search.kind),
        "用户": search.who,
    }
    return Document(
        title=f"烟气排放连续监测系统{search.book.label.zh}报告",
        blocks=tuple(LOG.blocks(f"记录（共 {found.total} 条）", reversed(found.lines), station.calendar)),
        fields=(
            Field("排污单位", plant_name(station)),
            Field("时段", station.calendar.between(search.span).zh),
            *(Field(label, value) for label, value in filters.items() if value),
        ),
        signatures=(Field("负责人"), Field("日期")),
        imprint=made_at(station),
        form="log",
    )
