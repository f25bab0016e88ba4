"""Signing a quarter off: a folder of reports, and an event that holds its digests."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from cems_core.files.folders import draft_folder, write_manifest
from cems_core.files.renaming import put_in_place
from cems_core.model.documents import Document
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.periods import Period, Span
from cems_core.model.previews import refuse_if_stale
from cems_core.model.reasons import brief
from cems_core.model.remedies import REVIEW, Option
from cems_core.model.text import Text
from cems_core.paperwork.comparing.comparison import FileComparison
from cems_core.paperwork.comparing.document import comparison_document
from cems_core.records.events.results import SignedFinding, SignOff
from cems_core.records.publishing import publish
from cems_core.reports.wording import KINDS
from cems_core.review import platform_copy
from cems_core.review.documents.detail_reports import exceedance_report
from cems_core.review.documents.parameters import parameter_sheet
from cems_core.review.documents.plugin_reports import ReportError, failure_page
from cems_core.review.documents.reporting import PeriodReports, report_name, reports_due, write_report
from cems_core.review.page import review_page
from cems_core.review.plant_documents import as_filed, plant_basis, worksheets_due
from cems_core.review.quarter import Quarter
from cems_core.review.reviewing import Review, review
from cems_core.review.revisions import Revision
from cems_core.station.station import Station
from cems_core.station.subjects import ALL
from cems_core.tables.options import ReadOptions

# Its path with no suffix, its maker, and its formats.
_Report = tuple[str, Callable[[], Document], tuple[str, ...]]

_HTML, _BOTH = ("html",), ("html", "xlsx")
_CHANGED_SINCE_REVIEW = Text(
    "打开本页之后，该季度的数据或审核事项已有变动，本次未签发。请记下签发说明，刷新页面后重新审核。",
    "The quarter's data or findings changed after this page was opened, so nothing was signed. "
    "Copy your note, reload, and review it again.",
)


@dataclass(frozen=True)
class Signing:
    revision: Revision
    new: bool  # false if the quarter was signed already, and has not changed
    failures: tuple[Text, ...] = ()  # of plugins' reports and worksheets; a page in the folder says so
    comparison: FileComparison | None = None  # with the platform's export, if that was given


def sign(
    station: Station,
    stack: str,
    instant: float,
    note: str = "",
    progress: Callable[[float], None] = lambda share: None,
    previewed: str | None = None,
    platform_files: Sequence[Path] = (),
    options: ReadOptions | None = None,
) -> Signing:
    """Sign off the quarter that holds `instant`, in the station user's name. It is all or nothing.

    `previewed` is the fingerprint of the review that the signer saw, which must still hold. The platform's export,
    read with `options`, is compared with the quarter. A comparison that is not yet filed makes a new revision.
    """
    publish(station.records, station.config.stack(stack).id)
    head = station.journal.head()
    found, note = review(station, stack, instant), brief(note)
    compared = None
    if platform_files:
        compared = platform_copy.compare_quarter(found.quarter, platform_files, options or ReadOptions())
    if found.signed:
        is_filed = not compared or platform_copy.is_filed(found.signed, found.quarter, compared)
        if is_filed and not found.has_outdated_worksheets:
            return Signing(found.signed, new=False, comparison=compared)
        note = note or found.signed.event.note  # its findings were accepted, for the reason given then
    refuse_if_stale(previewed, found.fingerprint, _CHANGED_SINCE_REVIEW)
    quarter, data_dir = found.quarter, station.config.data_dir
    folder = Path("quarters", f"{stack}-{quarter.name}-r{len(found.revisions) + 1}")
    _check_ready(found, note, data_dir / folder)
    plant = plant_basis(quarter)
    with draft_folder(data_dir / folder) as draft:
        failures: list[Text] = []
        waiting = deque(_reports(found, note, failures, compared))
        count = len(waiting)
        while waiting:  # taking each off lets go of a period's results after its last report
            name, build, formats = waiting.popleft()
            document = build()
            for suffix in formats:
                write_report(station, document, draft / f"{name}.{suffix}")
            progress((count - len(waiting)) / count)
        if compared:
            (draft / f"{platform_copy.NAME}.json").write_bytes(platform_copy.findings_file(quarter, compared))
        event = _sign_off(found, note, folder, write_manifest(draft)).but(plant=plant)
        if station.journal.head() != head:  # every change of data, marks or settings is logged
            again = review(station, stack, instant)
            if again.fingerprint != found.fingerprint or plant_basis(again.quarter) != plant:
                raise _changed_meanwhile(quarter)
        with station.database.write() as connection:
            signed = station.journal.read(SignOff, stack=stack, connection=connection)
            if any(each.folder == event.folder for each in signed):
                raise _changed_meanwhile(quarter)
            event = station.journal.add(event, connection)
            put_in_place(draft, data_dir / folder)
    return Signing(
        Revision(event, data_dir / folder),
        new=True,
        failures=tuple(dict.fromkeys(failures)),
        comparison=compared,
    )


def _check_ready(found: Review, note: str, folder: Path) -> None:
    quarter = found.quarter
    if not quarter.over:
        end = quarter.calendar.show(quarter.span.end)
        raise InputError(
            f"{quarter.name} 到 {end} 才结束，现在不能签发。",
            f"{quarter.name} cannot be signed before it is over, at {end}.",
        )
    if found.open and not note:
        raise RemediableError(
            f"{quarter.name} 还有 {len(found.open)} 项待处理。请先处理，或说明为何照此签发。",
            f"{quarter.name} has open findings ({len(found.open)}). Deal with them, or say why you sign all the same.",
            Option("note"),
            quarter.remedy(REVIEW),
        )
    if folder.exists():
        raise InputError(
            f"{folder} 已存在，但日志中没有它的签发记录。请把它移走后再签发。",
            f"{folder} exists, but the log has no sign-off for it. Move it away, and sign again.",
        )


def _changed_meanwhile(quarter: Quarter) -> InputError:
    return InputError(
        f"生成报表期间，{quarter.name} 被他人修改或签发，本次未签发。请重新审核。",
        f"Somebody changed or signed {quarter.name} meanwhile, so nothing was signed. Review it again.",
    )


def _reports(
    found: Review, note: str, failures: list[Text], compared: FileComparison | None
) -> Iterator[_Report]:
    station, stack, span = found.quarter.station, found.quarter.stack, found.quarter.span
    yield "review", partial(review_page, found, note, compared), _HTML
    if compared:
        yield platform_copy.NAME, partial(comparison_document, station, compared), _BOTH
    yield "parameters", partial(parameter_sheet, station, stack, span), _HTML
    yield "exceedances", partial(exceedance_report, station, stack, ALL, span), _BOTH
    for period, each in _periods(found):
        reports = PeriodReports(station, stack, period, each, reports_due(station, stack, period, each.start))
        for plugin in reports.plugins:
            name = Path(report_name(station, stack, plugin, period, each.start)).stem
            build = partial(_report_or_failure, reports, plugin, failures)
            yield f"{KINDS[period]}/{name}", build, _HTML if period == Period.DAY else _BOTH
        for sheet in worksheets_due(station, period, each):
            name = f"{sheet.id}-{station.calendar.name(period, each.start)}"
            yield f"plant/{name}", partial(as_filed, found.quarter, sheet, period, each, failures), _BOTH


def _report_or_failure(reports: PeriodReports, plugin: str, failures: list[Text]) -> Document:
    try:
        return reports.build(plugin)
    except ReportError as error:
        failures.append(error.text)
        return failure_page(reports.station, reports.stack, plugin, reports.span, error)


def _periods(found: Review) -> Iterator[tuple[Period, Span]]:
    """A day before the station's time has no report. The review lists such days."""
    calendar, span = found.quarter.calendar, found.quarter.span
    yield from ((Period.DAY, calendar.parse_period(Period.DAY, day)) for day in found.numbers.days)
    yield from ((Period.MONTH, month) for month in calendar.spans(Period.MONTH, span))
    yield Period.QUARTER, span
    if (year := calendar.span(Period.YEAR, span.start)).end == span.end:
        yield Period.YEAR, year


def _sign_off(found: Review, note: str, folder: Path, files: dict[str, str]) -> SignOff:
    return SignOff(
        stack=found.quarter.stack,
        start=found.quarter.span.start,
        end=found.quarter.span.end,
        quarter=found.quarter.name,
        revision=len(found.revisions) + 1,
        note=note,
        findings=[SignedFinding(each.key, each.open, each.text.zh, each.text.en) for each in found.findings],
        **vars(found.numbers),
        folder=folder.as_posix(),
        files=files,
    )
