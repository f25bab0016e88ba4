"""Making the reports that plugins bring. One that fails is named, and takes no other along."""

import json
from dataclasses import replace

from cems_core.model.documents import Document, Paragraph
from cems_core.model.errors import InputError
from cems_core.model.isolation import PluginError, expect, isolated
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.model.plugins import OfferedReport
from cems_core.model.reports import Report
from cems_core.model.stack_results import StackResults
from cems_core.model.text import Text, joined, speaking
from cems_core.paperwork.worksheets import UNFINISHED
from cems_core.records.results_view import ResultsView
from cems_core.reports.as_json import document_json
from cems_core.reports.formats import render
from cems_core.reports.wording import KINDS, WORDS
from cems_core.review.documents.pages import page
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station
from cems_core.store.faults import fault_of

_PATIENCE_SECONDS = 120.0  # a year's windows take long on a small computer
_NO_DATA = Text("本期没有数据。", "The stack has no data in this period.")


class ReportError(InputError):
    """A plugin's report could not be made. `hung` says that it did not finish."""

    hung = False


def reports_of(station: Station, stack: str, span: Span, period: Period | None = None) -> dict[str, Report]:
    """By id, those that a stack has in `span`: all, or those for one kind of period."""
    enabled = {None, *(name for _, each in station.timeline(stack).during(span) for name in each.plugins)}
    reports = (each.report for each in station.config.reports.values())
    return {each.id: each for each in reports if each.standard in enabled and period in (None, *each.periods)}


def plugin_report(station: Station, stack: str, name: str, period: Period, span: Span) -> Document:
    """The report of this id, under the core's heading. Raises `ReportError` if its plugin fails."""
    offered = station.config.reports[name]
    _check_offered(station, stack, offered.report, period)
    view = ResultsView(station.closed_record(stack), plant_name(station))
    own, frame = _built(offered, view, span), page(station, stack, span, "", ())
    warnings = [
        *([_NO_DATA] if not span & view.extent else [UNFINISHED] if span.end > view.now else []),
        *view.caveats(span),
        *own.warnings,
    ]
    return replace(
        own,
        fields=(*frame.fields, *own.fields),
        warnings=tuple(dict.fromkeys(warnings)),
        imprint=" · ".join(filter(None, (own.imprint, f"插件 {offered.plugin}", frame.imprint))),
        form=own.form or f"{name}-{KINDS[period]}",
    )


def failure_page(station: Station, stack: str, name: str, span: Span, error: ReportError) -> Document:
    """What a folder holds in place of a report that failed, so that neither a gap nor an old copy misleads."""
    title = f"{station.config.reports[name].report.label.zh}（未能生成）"
    found = page(station, stack, span, title, [Paragraph("本页不是报表，不含任何监测数据。")])
    return replace(found, warnings=(error.text,))


def _check_offered(station: Station, stack: str, report: Report, period: Period) -> None:
    if "+" in stack and stack not in station.config.stacks:
        raise InputError(
            f"报表 {report.id} 不能按烟道合计。请只选一个排放口。",
            f"The report {report.id} cannot be summed over ducts. Name one stack.",
        )
    if report.id not in reports_of(station, stack, ALWAYS):
        raise InputError(
            f"报表 {report.id} 需要插件 {report.standard}，排放口 {stack} 未启用它。",
            f"The report {report.id} needs the plugin {report.standard}, which {stack} has not enabled.",
        )
    if period not in report.periods:
        kinds = joined(
            (Text(f"{WORDS[p].noun}报（{KINDS[p]}）", KINDS[p]) for p in report.periods), "、", ", "
        )
        raise InputError(
            f"报表 {report.id} 只有{kinds.zh}。请改选。", f"The report {report.id} can only be: {kinds.en}."
        )


def _built(offered: OfferedReport, view: StackResults, span: Span) -> Document:
    def work() -> Document:
        with speaking("zh"):
            document = expect(Document, offered.report.build(view, span))
        return _tried(document)

    name = offered.report.id
    try:
        return isolated(offered.plugin, name, work, _PATIENCE_SECONDS)
    except PluginError as failed:
        if isinstance(failed.error, Exception) and fault_of(failed.error):
            raise failed.error from None
        why = failed.error.text if isinstance(failed.error, InputError) else failed.text
        error = ReportError(
            f"报表 {name} 未能生成：{why.zh}", f"The report {name} could not be made: {why.en}"
        )
        error.hung = failed.error is None
        raise error from failed


def _tried(document: Document) -> Document:
    """Whatever would fail in rendering fails here, where it is the plugin's fault."""
    document = replace(
        document,
        blocks=tuple(document.blocks),
        warnings=tuple(expect(Text, each) for each in document.warnings),
        data=json.loads(json.dumps(document.data, allow_nan=False)),
    )
    json.dumps(document_json(document), allow_nan=False)
    render(document, "html")
    render(document, "xlsx")
    return document
