"""Reviewing a quarter, signing it off, and handing its records over."""

from collections.abc import Sequence
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.errors import InputError
from cems_core.model.periods import Period, Span
from cems_core.model.text import tr
from cems_core.records.capture import capture, year_totals
from cems_core.records.listings import CAPTURE
from cems_core.reports.plot import plot_of
from cems_core.review import Topic, review, sign
from cems_core.review.documents.bundle import write_bundle
from cems_core.review.doubts import THRESHOLDS
from cems_core.review.hints.hint import ABOUT_HINTS, CAUSES, MOST_CHARTS
from cems_core.review.limits import due
from cems_core.review.quarter import Quarter
from cems_core.review.revisions import revisions, zipped
from cems_core.review.watching import outdated_quarters
from cems_core.runtime.apart import apart
from cems_core.web import tasks
from cems_core.web.replies import PREVIEWED, back, download, page
from cems_core.web.table_files import read_options, start_on_uploads
from cems_core.web.visit import Operator, Viewer, Visit

router = APIRouter(prefix="/quarter")


@router.get("")
def overview(visit: Viewer) -> Response:
    station, stack, span = visit.station, visit.stack.id, _span(visit)
    found, year = review(station, stack, span.start), visit.calendar.span(Period.YEAR, span.start)
    quarters = {span, *visit.calendar.spans(Period.QUARTER, station.extent(stack))}
    topics = [
        (topic, findings) for topic in Topic if topic not in CAUSES and (findings := found.about(topic))
    ]
    return page(
        visit,
        "quarter/quarter.html",
        review=found,
        quarter=found.quarter,
        quarters=[visit.calendar.name(Period.QUARTER, each.start) for each in sorted(quarters, reverse=True)],
        topics=sorted(topics, key=lambda pair: not any(each.open for each in pair[1])),
        listing=CAPTURE,
        rates=capture(visit.closed_record, span),
        totals=year_totals(visit.closed_record, Span(year.start, span.end)),
        known=station.timeline(stack).channels(year),
        due=due(found.quarter),
        outdated=[e for e in outdated_quarters(visit.runtime) if (e.stack, e.span) != (stack, span)],
        notes={Topic.STOPPED_FLOW: THRESHOLDS},
        about_hints=ABOUT_HINTS,
        hint_causes=CAUSES,
        most_charts=MOST_CHARTS,
        plot_of=plot_of,
    )


@router.post("/sign")
def sign_off(visit: Operator) -> Response:
    stack, name, note = visit.stack.id, visit.fields.text("quarter"), visit.fields.text("note", "")
    start, previewed = _span(visit).start, visit.fields.optional(PREVIEWED)
    options = read_options(visit.fields)

    def work(files: Sequence[Path], progress: tasks.Progress) -> Response:
        signing = apart(visit.station, sign)(
            visit.station,
            stack,
            start,
            note,
            progress=progress,
            previewed=previewed,
            platform_files=files,
            options=options,
        )
        number = signing.revision.number
        notice = (
            tr(f"已签发第 {number} 版。", f"Signed revision {number}.")
            if signing.new
            else tr(f"第 {number} 版签发后没有变动。", f"Nothing has changed since revision {number}.")
        )
        verdict = [signing.comparison.verdict] if signing.comparison else []
        return back(
            visit, "/quarter", " ".join(map(str, [notice, *verdict, *signing.failures])), quarter=name
        )

    if visit.fields.uploads("file"):
        return start_on_uploads(visit, work)
    return tasks.start(visit, lambda progress: work((), progress))


@router.get("/revision")
def revision(visit: Viewer) -> Response:
    number = visit.fields.whole("number")
    for each in revisions(Quarter(visit.station, visit.stack.id, _span(visit))):
        if each.number == number:
            return download(zipped(each), f"{each.folder.name}.zip")
    raise InputError(f"该季度没有第 {number} 版。", f"That quarter has no revision {number}.")


@router.get("/bundle")
def bundle(visit: Viewer) -> Response:
    stack, span = visit.stack.id, visit.fields.span()
    first, last = (visit.calendar.name(Period.DAY, each) for each in (span.start, span.end - 1))

    def write(path: Path, progress: tasks.Progress) -> None:
        apart(visit.station, write_bundle)(visit.station, stack, span, path, progress=progress)

    return tasks.download(visit, write, f"{stack}-bundle-{first}-{last}.zip")


def _span(visit: Visit) -> Span:
    """By default the last quarter if it awaits its first sign-off, or one that needs signing again, or this one."""
    calendar, station, stack = visit.calendar, visit.station, visit.stack.id
    if "quarter" in visit.fields:
        return calendar.parse_period(Period.QUARTER, visit.fields.text("quarter"))
    current = calendar.span(Period.QUARTER, station.now())
    last = calendar.span(Period.QUARTER, current.start - 1)
    if last & station.extent(stack) and not revisions(Quarter(station, stack, last)):
        return last
    return next((each.span for each in outdated_quarters(visit.runtime, stack)), current)
