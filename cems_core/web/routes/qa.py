"""Quality assurance: what is due, recording a test, and the checks on record."""

from collections.abc import Sequence
from functools import partial

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.details import DETAILS
from cems_core.model.errors import InputError
from cems_core.model.qa import Test
from cems_core.model.sheets import Heading
from cems_core.model.text import Text, tr
from cems_core.model.units import Unit
from cems_core.model.verdicts import Outcome
from cems_core.qa.drift import Drift
from cems_core.quality import accepting, recording
from cems_core.quality.campaigns import Campaigns
from cems_core.quality.checks import check, test_of
from cems_core.quality.coefficients import apply_proposal
from cems_core.quality.coefficients_in_force import applications, coefficient_of
from cems_core.quality.forms import chart_document, checks_form
from cems_core.quality.judging import offered_tests
from cems_core.quality.listings import CHECKS, DUTIES, TASKS
from cems_core.quality.sheets import is_paired
from cems_core.quality.status import URGENT_FIRST, agenda
from cems_core.records.effects import Effect
from cems_core.records.events.quality import RecordedCheck
from cems_core.records.marks import withdraw
from cems_core.web.documents import document_reply
from cems_core.web.fields import FieldError
from cems_core.web.previews import as_previewed
from cems_core.web.records import paged
from cems_core.web.remedies import sentences
from cems_core.web.replies import back, download, page, shown
from cems_core.web.visit import Admin, Operator, Viewer, Visit

router = APIRouter(prefix="/qa")

_ONLY_PREVIEWED = "preview"  # stands in for a reason that is not stored


@router.get("")
def overview(visit: Viewer) -> Response:
    stack, fields = visit.stack.id, visit.fields
    channel, test = fields.optional("channel"), fields.optional("test")
    found = visit.record.checks(channel=channel, test=test, withdrawn=True)[::-1]
    tests, to_do = _tests(visit), agenda(visit.station, stack)
    return page(
        visit,
        "qa/overview.html",
        agenda=to_do,
        duties=sorted(to_do.duties, key=lambda each: URGENT_FIRST.index(each.outlook)),
        tests=tests,
        names=_test_names(tests, channel),
        charted={name for own in tests.values() for name, each in own.items() if isinstance(each, Drift)},
        checked={(each.channel, each.test) for each in visit.record.checks()},
        channel=channel,
        test=test,
        table=paged(found, fields),
        listings={"duties": DUTIES, "tasks": TASKS, "checks": CHECKS},
    )


@router.get("/record")
def sheet(visit: Operator) -> Response:
    """A choice that the stack does not offer falls back on one that it does, since the lists depend on each other."""
    stack, tests = visit.stack, _tests(visit)
    if not tests:
        raise InputError("这个排放口的插件没有规定检测项目。", "This stack's plugins declare no tests.")
    channel = _among(visit.fields.text("channel", ""), list(tests))
    test = tests[channel][_among(visit.fields.text("test", ""), list(tests[channel]))]
    settings = stack.channels[channel]
    plugins = [settings.plugin] if settings.plugin else list(stack.plugins)
    campaigns = [
        each
        for plugin in plugins
        for each in Campaigns(visit.station, stack.id, plugin).taking(test.id, channel)
    ]
    several = ["instrument"] if any(each.instruments for each in campaigns) else []
    return page(
        visit,
        "qa/record.html",
        tests=tests,
        test=test,
        settings=settings,
        headings=recording.typed_headings(test),
        paired=is_paired(test.headings),
        units=[unit for unit in Unit if settings.channel.factor_from(unit, settings.expressed_as)],
        plugins=plugins,
        campaigns={each.id: each.label for each in campaigns},
        details={key: DETAILS[key] for key in (*several, *_detail_keys(test))},
    )


@router.post("/record")
def record(visit: Operator) -> Response:
    preview = "preview" in visit.fields
    supersede = visit.fields.text("reason", "") if "supersede" in visit.fields else None
    enter = as_previewed(visit, _recording)
    result = enter(visit, supersede, dry_run=preview)
    notice = _tally(result) + _validity(result.effect)
    if preview or result.refused or (result.standing and not result.added):
        instead = enter(visit, _ONLY_PREVIEWED, dry_run=True) if result.standing else None
        return shown(
            visit,
            "qa/preview.html",
            result=result,
            done=None if preview else notice,
            instead=instead,
            test_of=partial(test_of, visit.station),
        )
    notes = [*result.notes, *(e.replacement for e in result.superseded), *(e.offer for e in result.standing)]
    path = f"/qa/checks/{result.checks[0].id}" if len(result.checks) == 1 else "/qa"
    return back(visit, path, "\n".join([notice, *map(sentences, notes)]))


@router.get("/template")
def template(visit: Viewer) -> Response:
    test, channel = visit.fields.text("test"), visit.fields.text("channel")
    return download(
        recording.blank_sheet(visit.station, visit.stack.id, test, channel), f"{channel}-{test}.xlsx"
    )


@router.get("/chart")
def chart(visit: Viewer) -> Response:
    stack, channel = visit.stack.id, visit.fields.text("channel")
    document = chart_document(visit.station, stack, channel, test=visit.fields.text("test", "drift"))
    return document_reply(visit, document, f"{stack}-{channel}-drift")


@router.get("/checks/{number}")
def verdict(visit: Viewer, number: int) -> Response:
    recorded = check(visit.station, visit.stack.id, number)
    test = test_of(visit.station, recorded)
    proposes = (recorded.verdict.withheld or recorded.verdict).proposals and not recorded.withdrawn
    return page(
        visit,
        "qa/check.html",
        check=recorded,
        test=test,
        is_drift=isinstance(test, Drift),
        headings=_filled_headings(recorded, test),
        coefficient=coefficient_of(visit.station, recorded) if proposes else None,
        applied=applications(visit.station, recorded.stack).get(number),
        details=DETAILS | {"file": Text("文件", "File")},
    )


@router.get("/checks/{number}/form")
def form(visit: Viewer, number: int) -> Response:
    recorded = check(visit.station, visit.stack.id, number)
    document = checks_form(visit.station, [recorded], "calibration" in visit.fields)
    return document_reply(visit, document, f"{recorded.stack}-{recorded.channel}-{recorded.test}-{number}")


@router.post("/checks/{number}/withdraw")
def take_back(visit: Operator, number: int) -> Response:
    preview = "preview" in visit.fields
    recorded = check(visit.station, visit.stack.id, number)
    effect = as_previewed(visit, withdraw)(
        visit.record, recorded.id, visit.fields.text("reason"), dry_run=preview
    )
    if preview:
        return shown(visit, "effect.html", effect=effect)
    notice = tr(f"已撤销，{effect.hours} 个小时随之改变。", f"Withdrawn. {effect.hours} hour(s) changed.")
    return back(visit, f"/qa/checks/{number}", notice)


@router.post("/checks/{number}/accept")
def accept(visit: Admin, number: int) -> Response:
    station, stack, preview = visit.station, visit.stack.id, "preview" in visit.fields
    effect = as_previewed(visit, accepting.accept)(
        station, stack, number, visit.fields.text("reason"), dry_run=preview
    )
    if preview:
        accepted = accepting.as_it_would_count(check(station, stack, number), effect)
        return shown(visit, "qa/accepting.html", verdict=accepted.verdict, effect=effect)
    return back(
        visit, f"/qa/checks/{number}", tr("已认可偏离。", "Departures accepted. ") + _validity(effect)
    )


@router.post("/checks/{number}/acceptance/withdraw")
def withdraw_acceptance(visit: Admin, number: int) -> Response:
    reason, preview = visit.fields.text("reason"), "preview" in visit.fields
    effect = as_previewed(visit, accepting.withdraw_acceptance)(
        visit.station, visit.stack.id, number, reason, dry_run=preview
    )
    if preview:
        return shown(visit, "effect.html", effect=effect)
    return back(
        visit, f"/qa/checks/{number}", tr("已撤销认可。", "Acceptance withdrawn. ") + _validity(effect)
    )


@router.post("/checks/{number}/apply")
def apply(visit: Admin, number: int) -> Response:
    recorded = check(visit.station, visit.stack.id, number)
    notices = apply_proposal(visit.station, recorded, visit.fields.text("reason"))
    visit.runtime.station_file.follow()
    notice = "\n".join(notices) or tr("已经是这些值。", "These are in force already.")
    return back(visit, f"/qa/checks/{number}", notice)


def _tally(result: recording.Recording) -> str:
    if not (checks := result.added):
        return tr(
            "没有新增记录：这些读数都已录入过。", "No check was added: these readings are on record already. "
        )
    outcomes = [each.verdict.outcome for each in checks]
    failed, departed = outcomes.count(Outcome.FAILED), outcomes.count(Outcome.NOT_AS_PRESCRIBED)
    more = tr(f"，{departed} 项未按规程进行", f" and {departed} not done as prescribed") if departed else ""
    return tr(
        f"已记录 {len(checks)} 项检测，其中 {failed} 项不合格{more}。",
        f"Recorded {len(checks)} check(s), of which {failed} failed{more}. ",
    )


def _validity(effect: Effect) -> str:
    return tr(
        f"{effect.invalidated} 个小时变为无效，{effect.restored} 个小时恢复有效。",
        f"{effect.invalidated} hour(s) invalidated, {effect.restored} restored.",
    )


def _tests(visit: Visit) -> dict[str, dict[str, Test]]:
    """By channel, the pollutants first."""
    stack = visit.stack
    channels = sorted(stack.channels, key=lambda name: stack.channels[name].plugin is None)
    offered = {name: offered_tests(visit.station, stack, name, None) for name in channels}
    return {name: {test: found[0][1] for test, found in own.items()} for name, own in offered.items() if own}


def _test_names(tests: dict[str, dict[str, Test]], channel: str | None) -> dict[str, Text]:
    """One id may have several labels. That of this channel counts, or else that of the first."""
    names: dict[str, Text] = {}
    for own in (tests.get(channel or "", {}), *tests.values()):
        names |= {name: each.label for name, each in own.items() if name not in names}
    return names


def _among(wanted: str, choices: Sequence[str]) -> str:
    return wanted if wanted in choices else choices[0]


def _detail_keys(test: Test) -> list[str]:
    if isinstance(test, Drift):
        return ["tester", "maintainer", "gas", "zero_gas", "span_gas", "cylinder", "started", "finished"]
    if is_paired(test.headings):
        return [
            "tester",
            "maintainer",
            *(key for key in DETAILS if key.startswith("reference")),
            "adjustments",
        ]
    return ["tester", "gas", "cylinder"]


def _filled_headings(recorded: RecordedCheck, test: Test) -> list[Heading]:
    headings = recording.typed_headings(test)
    return [each for each in headings if any(row.get(each.name) is not None for row in recorded.rows)]


def _recording(visit: Visit, supersede: str | None, *, dry_run: bool) -> recording.Recording:
    fields = visit.fields
    options = recording.SheetOptions(
        channel=fields.text("channel"),
        plugin=fields.optional("plugin"),
        unit=fields.optional("unit"),
        full_scale=fields.number("full_scale") if "full_scale" in fields else None,
        time=fields.time("time") if "time" in fields else None,
        purpose=fields.text("campaign", "routine"),
        delay_seconds=fields.number("delay", 0),
        details={key: fields.text(key) for key in DETAILS if key in fields},
        sheet=fields.optional("sheet"),
        supersede=supersede,
    )
    subject = visit.station, visit.stack.id, fields.text("test")
    columns = {name: fields.all(f"cell.{name}") for name in fields.all("column")}
    if not (uploads := fields.uploads("file")):
        return recording.record_typed(*subject, columns, options, dry_run=dry_run)
    if any(any(cells) for cells in columns.values()):
        raise FieldError(
            "file",
            "既填写了表格，又选择了文件。请清空其中之一。",
            "There are both typed rows and a file. Clear one of them.",
        )
    uploads[0].file.seek(0)  # the offer to supersede reads it a second time
    return recording.record_upload(*subject, uploads[0].name, uploads[0].file, options, dry_run=dry_run)
