"""The forms of recorded checks, and their drift over time."""

from collections.abc import Sequence
from dataclasses import replace

from cems_core.model.documents import Document, Field
from cems_core.model.errors import RemediableError
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.remedies import LIST_CHECKS, Option
from cems_core.model.text import Text
from cems_core.quality.checks import check, test_of, trial_of
from cems_core.records.events.quality import RecordedCheck
from cems_core.reports.qa_forms import Filled, calibration_record, drift_chart, tests_form
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station


def chosen_checks(
    station: Station,
    stack: str,
    numbers: Sequence[int] = (),
    span: Span = ALWAYS,
    channel: str | None = None,
    test: str | None = None,
) -> list[RecordedCheck]:
    """The numbered checks, withdrawn or not; with no numbers, those in force that match."""
    if numbers:
        if (span, channel, test) != (ALWAYS, None, None):
            raise RemediableError(
                "请给出记录编号，或按检测项目、通道和时间选择，二者不能同时使用。",
                "Give the checks' numbers, or choose by test, channel and time, but not both.",
                Option("test"),
                Option("channel"),
                Option("from"),
                Option("to"),
            )
        return sorted((check(station, stack, each) for each in set(numbers)), key=lambda c: (c.time, c.id))
    if found := station.record(stack).checks(span, channel, test):
        return found
    raise RemediableError(
        f"{stack} 没有符合条件的检测记录。请查看已有的记录。",
        f"{stack} has no such check on record. See the list of checks.",
        LIST_CHECKS(stack=stack),
    )


def checks_form(station: Station, recorded: Sequence[RecordedCheck], calibration: bool = False) -> Document:
    """One document for checks of one stack. `calibration` asks for the upkeep record of drift checks."""
    parts = [_filled(station, each) for each in recorded]
    return _placed(station, recorded, calibration_record(parts) if calibration else tests_form(parts))


def forms_by_kind(station: Station, stack: str, span: Span) -> dict[tuple[str, str], Document]:
    """The checks in force that were done in `span`, by channel and test.

    Only its plugin knows a test's columns, so the checks of one that is no longer installed have no form.
    """
    kinds: dict[tuple[str, str], list[RecordedCheck]] = {}
    for each in station.record(stack).checks(span):
        if each.plugin is None or each.plugin in station.config.standards:
            kinds.setdefault((each.channel, each.test), []).append(each)
    return {kind: checks_form(station, recorded) for kind, recorded in kinds.items()}


def chart_document(
    station: Station, stack: str, channel: str, span: Span = ALWAYS, test: str = "drift"
) -> Document:
    recorded = chosen_checks(station, stack, span=span, channel=channel, test=test)
    return _placed(station, recorded, drift_chart([_filled(station, each) for each in recorded]))


def _filled(station: Station, recorded: RecordedCheck) -> Filled:
    """The check as it was judged, on the analyzer of that time."""
    stack = station.timeline(recorded.stack).at(recorded.time)
    return Filled(
        test=test_of(station, recorded),
        trial=trial_of(station, [recorded]),
        verdict=recorded.verdict,
        standard=station.config.standards.get(recorded.plugin or ""),
        details={"place": plant_name(station), "position": stack.name, **recorded.details},
        analyzer=stack.channels[recorded.channel].analyzer,
        time=recorded.time,
        numbers=(recorded.id,),
        withdrawn=recorded.withdrawn is not None,
    )


def _placed(station: Station, recorded: Sequence[RecordedCheck], document: Document) -> Document:
    withdrawn = (
        Text(
            f"第 {each.id} 号记录已由 {gone.who} 撤销：{gone.reason}。",
            f"Check {each.id} was withdrawn by {gone.who}: {gone.reason}.",
        )
        for each in recorded
        if (gone := each.withdrawn)
    )
    made = f"生成于 {station.calendar.show(station.now())}"
    return replace(
        document,
        fields=(Field("企业名称", plant_name(station)), Field("排放口", recorded[0].stack), *document.fields),
        warnings=(*withdrawn, *document.warnings),
        imprint=" · ".join(filter(None, (document.imprint, made))),
    )
