"""The listings of quality assurance: a verdict's figures, checks, what is due, campaigns and upkeep."""

from dataclasses import replace
from operator import attrgetter
from typing import Any

from cems_core.config.glossary import Glossary
from cems_core.model.documents import NOTHING
from cems_core.model.listing import Column, Json, Listing, Naming
from cems_core.model.periods import Calendar
from cems_core.model.text import Text, tr
from cems_core.model.verdicts import Departure, Result, Verdict
from cems_core.qa.campaign_items import ItemProgress, ItemState
from cems_core.qa.campaigns import HandCondition, Precondition, Progress
from cems_core.quality.status import Agenda, AgendaItem, DutyStatus
from cems_core.quality.superseding import Reentry
from cems_core.quality.upkeep.records import as_data
from cems_core.quality.upkeep.schedule import ItemStatus, UpkeepDue
from cems_core.quality.verdicts import discarded, figure, reason_of, shown_value, unit_symbol
from cems_core.records.audit import description
from cems_core.records.control_periods import ControlPeriod
from cems_core.records.events.quality import RecordedCheck
from cems_core.records.events.upkeep import UpkeepEvent


def _passed(judged: Result, _: Naming) -> str:
    """A figure within its limit is not yet a pass: the test must also have been done as prescribed."""
    return tr("符合限值", "within") if judged.passed else tr("不合格", "FAIL")


def _value(result: Result, _: Naming) -> str:
    return f"{shown_value(result)} {unit_symbol(result.unit)}"


def _limit(result: Result, _: Naming) -> str:
    if result.limit is None:
        return tr("未规定", "none set")
    return f"{result.bound}{figure(result.limit)} {unit_symbol(result.unit)}"


def _margin(result: Result, _: Naming) -> str:
    return NOTHING if result.margin is None else figure(result.margin, 3)


RESULTS = Listing[Result](
    Column("name"),
    Column("label", Text("项目", "Figure"), kind="name"),
    Column("value", Text("结果", "Value"), kind="number", words=_value),
    Column("limit", Text("限值", "Limit"), kind="number", words=_limit),
    Column("bound", value=lambda result: result.bound.name.lower()),
    Column("unit"),
    Column("passed", Text("判定", "Result"), words=_passed),
    Column("margin", Text("余量", "Margin"), kind="number", words=_margin),
    Column("tier", Text("适用条件", "Tier"), kind="prose", missing=NOTHING),
    Column("clause", Text("条款", "Clause"), kind="name"),
    shown=("label", "value", "limit", "margin", "passed", "tier", "clause"),
)


DEPARTURES = Listing[Departure](Column("rule"), Column("text"), Column("clause"))


def verdict_json(verdict: Verdict) -> Json:
    """Figures are unrounded, and words are in the reader's language."""
    return {
        "passed": verdict.passed,
        "results": RESULTS.json(verdict.results),
        "statistics": dict(verdict.statistics),
        "standing": verdict.standing,
        "discarded": [{"row": row.get("row"), "reason": reason_of(row)} for row in discarded(verdict)],
        "warnings": [str(each) for each in verdict.warnings],
        "advice": [str(each) for each in verdict.advice],
        "proposals": dict(verdict.proposals),
        "outcome": verdict.outcome,
        "conforms": verdict.conforms,
        "departures": DEPARTURES.json(verdict.departures),
        "unstated": DEPARTURES.json(verdict.unstated),
        "accepted": verdict.accepted and {"who": verdict.accepted.who, "reason": verdict.accepted.reason},
    }


def _subject(test: str) -> Column[Any]:
    """`test` is the attribute that names a row's test."""
    heading = Text("通道与项目", "Channel and test")
    return Column("subject", heading, lambda row: f"{row.channel} {attrgetter(test)(row)}", json=False)


def _outcome(check: RecordedCheck, _: Naming) -> str:
    verdict = check.verdict
    standing = f", {verdict.standing.label}" if verdict.standing and not verdict.passed else ""
    accepted = tr("（偏离已认可）", " (departures accepted)") if verdict.accepted else ""
    return f"{verdict.outcome.label}{standing}{accepted}"


def _figures(check: RecordedCheck) -> str:
    return "; ".join(f"{each.label} {each.value:.3g} {each.unit}" for each in check.verdict.results[:3])


CHECKS = Listing[RecordedCheck](
    Column("id", Text("编号", "No."), words=lambda check, _: check.id or ""),
    Column("time", Text("时间", "Time"), kind="time"),
    Column("channel"),
    Column("test"),
    _subject("test"),
    Column("verdict", Text("结论", "Verdict"), words=_outcome, json=False),
    Column("figures", Text("结果", "Figures"), _figures, json=False, minor=True),
    Column("who", Text("记录人", "By"), json=False, minor=True),
    empty=Text("没有符合条件的检测记录。", "No check matches."),
    more_json=lambda check, _: verdict_json(check.verdict),
)

REENTRIES = Listing[Reentry](
    Column("check", value="earlier.id"),
    Column("blocks"),
    Column("differences", value=lambda each: [str(text) for text in each.differences]),
)


def _next_due(duty: DutyStatus, naming: Naming) -> str:
    when = naming.times.show(duty.next_due) if duty.next_due else NOTHING
    return tr(f"{when}（{duty.sooner.why}）", f"{when} ({duty.sooner.why})") if duty.sooner else when


DUTIES = Listing[DutyStatus](
    Column("channel"),
    Column("test", value="duty.test"),
    _subject("subject"),
    Column("every", Text("周期", "Every"), "duty.every.label", kind="name", json=False, minor=True),
    Column("last", Text("上次", "Last"), kind="time", missing=NOTHING, minor=True),
    Column("standing", Text("上次结果", "Result"), words=lambda duty, _: duty.result, minor=True),
    Column("due", Text("到期", "Due"), kind="time", words=_next_due),
    Column("state", Text("状态", "State"), words=lambda duty, _: duty.outlook.label),
    shown=("subject", "state", "due", "every", "last", "standing"),
)

TASKS = Listing[AgendaItem](
    Column("id"),
    Column("label", Text("事项", "What")),
    Column("due", Text("期限", "Due"), kind="time"),
    Column("late"),
)

_INVALID = Listing[ControlPeriod](
    Column("channel"),
    Column("test"),
    Column("cause", value=lambda period: str(period.note.name).lower()),
    Column("since", value="span.start", kind="time"),
)


def agenda_json(agenda: Agenda, calendar: Calendar) -> Json:
    return {
        "duties": DUTIES.json(agenda.duties, calendar),
        "tasks": TASKS.json(agenda.tasks, calendar),
        "invalid": _INVALID.json(agenda.invalid, calendar),
    }


def _tally(progress: Progress) -> str:
    return f"{sum(line.passed_at is not None for line in progress.lines)}/{len(progress.lines)}"


CAMPAIGNS = Listing[Progress](
    Column("campaign", Text("检测活动", "Campaign"), "campaign.id"),
    Column("label", Text("名称", "Name"), "campaign.label", json=False),
    Column(
        "began",
        Text("最近一轮开始于", "Latest round began"),
        "round.began",
        kind="time",
        missing=NOTHING,
        minor=True,
    ),
    Column("finished", value="round.finished", kind="time"),
    Column("conclusion", Text("结论", "State")),
    Column("passed", Text("已合格", "Passed"), _tally, json=False),
    Column("clause", Text("条款", "Clause"), "campaign.clause", json=False, minor=True),
    shown=("campaign", "label", "conclusion", "passed", "began", "clause"),
)


def _remark(line: ItemProgress) -> str:
    if line.state == ItemState.NOT_MEASURED:
        return str(line.lack)
    if line.verdict is None:
        return str(line.requirements)
    failed = [f"{r.label} {r.value:.4g} {r.unit}" for r in line.verdict.results if not r.passed]
    return str(line.lack or "; ".join([*failed, *map(str, line.remarks)]))


CAMPAIGN_TESTS = Listing[ItemProgress](
    Column("channel"),
    Column("test", value="item.test"),
    Column("instrument"),
    Column(
        "subject",
        Text("通道与项目", "Channel and test"),
        lambda line: f"{line.instrument} {line.channel} {line.item.test}".strip(),
        json=False,
    ),
    Column("state", Text("状态", "State")),
    Column("checks", Text("记录", "Checks"), lambda line: [each.id for each in line.checks], minor=True),
    Column("superseded", value=lambda line: [each.id for each in line.superseded]),
    Column("set_aside", value=lambda line: [each.id for each in line.set_aside]),
    Column("remark", Text("结果或要求", "Figures, or what it needs"), _remark),
    shown=("subject", "state", "remark", "checks"),
)

PRECONDITIONS = Listing[Precondition](Column("name"), Column("clause"), Column("met"), Column("found"))

HAND_CONDITIONS = Listing[HandCondition](
    *map(Column, ("number", "text", "met", "measured", "who", "note", "entry")), Column("at", kind="time")
)


def _description(event: UpkeepEvent, naming: Naming) -> str:
    return description(event, naming.times)


def _record_json(event: UpkeepEvent, naming: Naming) -> Json:
    data = as_data(event.record)
    return data | {key: naming.times.iso(data[key]) for key in ("time", "end") if key in data}


UPKEEP_RECORDS = Listing[UpkeepEvent](
    Column("id", Text("编号", "No."), json=False),
    Column("time", Text("时间", "Time"), "record.time", kind="time", json=False),
    Column("kind", Text("类别", "Kind"), words=lambda event, _: event.label),
    Column("what", Text("内容", "What"), kind="prose", words=_description, json=False),
    Column("person", Text("操作人", "By"), "record.person", kind="name", json=False),
    empty=Text("没有维护记录。", "There are no upkeep records."),
    more_json=_record_json,
)


def upkeep_records(glossary: Glossary) -> Listing[UpkeepEvent]:
    """`UPKEEP_RECORDS` for a page, where ids give way to labels."""
    what = next(each for each in UPKEEP_RECORDS.shown if each.key == "what")
    return UPKEEP_RECORDS.but(
        replace(what, words=lambda event, naming: description(event, naming.times, glossary))
    )


UPKEEP_DUE = Listing[tuple[str, UpkeepDue]](  # each with its stack
    Column("stack", Text("排放口", "Stack"), 0),
    Column("label", Text("事项", "What"), lambda row: row[1].label),
    Column("due", Text("最后一天", "Last day"), lambda row: row[1].due, kind="day"),
    Column("state", Text("状态", "State"), lambda row: row[1].state),
    Column("items", value=lambda row: [each.key for each in row[1].items]),
    empty=Text("没有到期的维护事项。", "No upkeep is due."),
)

CHECKLIST = Listing[ItemStatus](
    Column("key", Text("项目", "Item")),
    Column("label", Text("内容", "What"), "item.label"),
    Column("every", Text("周期", "Every"), "item.every.label"),
    Column("last", Text("上次", "Last done"), kind="day"),
    Column("due", Text("最后一天", "Last day"), kind="day"),
    Column("state", Text("状态", "State")),
)
