"""What an inspector would suspect first: marks, stops, settings and acceptances that make the numbers look better."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from cems_core.engine.inputs import Overlay
from cems_core.model.documents import NOTHING
from cems_core.model.exceedances import Exceedance, counted
from cems_core.model.flags import RUNNING, STATES, UNCONTROLLED, Flag, Note
from cems_core.model.flue import FLOW, O2, VELOCITY
from cems_core.model.frames import START, flag_in, starts_in
from cems_core.model.periods import HOUR, Period, Span, hull, union
from cems_core.model.remedies import BUNDLE, LIST_MARKS, SHOW_LOG, WITHDRAW_ACCEPTANCE, WITHDRAW_MARK
from cems_core.model.rounding import printed
from cems_core.model.text import Text, joined, verbatim
from cems_core.records.applied_settings import changes_made
from cems_core.records.events.results import SettingsChange
from cems_core.records.supposing import SupposedRecord
from cems_core.records.waivers import waivers
from cems_core.review.documents.parameters import described_changes
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import BURNING_O2, Quarter, runs_of
from cems_core.review.what_if import Key, broken, overlays_of, reach, spared_elsewhere, without_marks

# No standard says when gas is flowing. These thresholds are ours.
FLOWING_M_S = 2.0
FLOWING_SHARE = 0.2  # of the quarter's median running flow, where velocity is not measured

THRESHOLDS = Text(
    f"“仍有烟气”的判据由本软件规定，并非标准要求：停运小时的流速中位数不低于 {FLOWING_M_S:g} m/s"
    f"（无流速时，流量不低于本季度运行流量中位数的 {FLOWING_SHARE:.0%}）；"
    f"含氧量不低于 {BURNING_O2:g}% 的视为通风，仅作提示。",
    f"The thresholds are ours, not a standard's: a median of {FLOWING_M_S:g} m/s in the hour (without "
    f"velocity, {100 * FLOWING_SHARE:g} % of the usual flow). With {BURNING_O2:g} % of O2 or more it is taken for air.",
)


def marks_that_hide(quarter: Quarter) -> Iterator[ReviewFinding]:
    """Found by judging the marked time again without the marks. To make an exceedance exempt is to remove it."""
    record, reaches = quarter.record, _reaches(quarter)
    if not (marks := list(reaches)):
        return
    whole = [hull(span for spans in reaches.values() for span in spans)]
    actual, found = broken(record, whole).keys(), broken(record, whole, marks)
    hidden = found.keys() - actual
    blamed: list[set[Key]] = []
    for mark, spans in reaches.items():
        own = {each for each in hidden if _touches(quarter, mark, found[each])}
        others = [each for each in marks if each != mark and any(each.span & span for span in spans)]
        untouched = any(found[each].span & span for each in hidden - own for span in spans)
        if others or untouched or spans != [reach(quarter, mark.span)]:
            enough_alone = own - broken(record, spans, others).keys() if own else set()
            found = (unmarked := broken(record, spans, [mark])) | found
            own = enough_alone | (unmarked.keys() - actual)
        blamed.append(own)
    jointly = hidden.difference(*blamed)  # no one mark is either needed or enough
    for mark, own in zip(marks, blamed, strict=True):
        if removed := own | {each for each in jointly if _touches(quarter, mark, found[each])}:
            yield _hiding_mark(quarter, mark, [found[each] for each in removed])


def _reaches(quarter: Quarter) -> dict[Overlay, list[Span]]:
    """The marks that can alter a verdict of the quarter, each with the time in which it can."""
    record, found = quarter.record, {}
    for mark in overlays_of(record, quarter.span):
        if mark.note & Note.MARKED and mark.span & quarter.with_earlier_spells:
            spans = [reach(quarter, mark.span)] if mark.span & quarter.span else []
            if mark.flag in STATES and quarter.has_exemptions:
                spans += spared_elsewhere(
                    quarter, record, SupposedRecord(record, without_marks(record, [mark]))
                )
            if spans:
                found[mark] = union(spans)
    return found


def hidden_by_control(quarter: Quarter) -> list[Exceedance]:
    """Marks are left out too, or a mark and a failed check could each hide behind the other."""
    overlays = quarter.inputs.overlays
    periods = (o.span & quarter.span for o in overlays if o.note & UNCONTROLLED)
    if not (spans := union(reach(quarter, each) for each in periods if each)):
        return []
    left_out = [o for o in overlays if o.note & (UNCONTROLLED | Note.MARKED)]
    standing = {each.key for each in quarter.exceedances}
    return [each for key, each in broken(quarter.record, spans, left_out).items() if key not in standing]


def _touches(quarter: Quarter, mark: Overlay, found: Exceedance) -> bool:
    """A mark at the inlet bears only on a removal efficiency."""
    bears = found.limit.is_removal or mark in quarter.inputs.overlays
    return bears and bool(found.span & quarter.calendar.widen(Period.MINUTE, mark.span))


def _hiding_mark(quarter: Quarter, mark: Overlay, removed: Sequence[Exceedance]) -> ReviewFinding:
    ducts = (quarter.record, *quarter.record.inlets(quarter.span))
    entry = next(each for duct in ducts for each in duct.marks_that_apply(mark.span) if each.id == mark.entry)
    place = quarter.place(entry.stack)
    channels = sorted({each.channel.id for each in removed})
    names, when, reason = quarter.names(channels), quarter.when(mark.span), entry.reason
    exempt = {each.key for each in quarter.exceedances if each.exempt}
    deeds = []
    if gone := [each for each in removed if each.key not in exempt]:
        count = counted(gone)
        deeds.append(
            Text(f"消除了{names.zh} {count.zh}的超标", f"removed {count.en} of exceedance of {names.en}")
        )
    if spared := [each for each in removed if each.key in exempt]:
        count = counted(spared)
        deeds.append(
            Text(
                f"使{names.zh} {count.zh}的超标获得豁免",
                f"made {count.en} of exceedance of {names.en} exempt",
            )
        )
    what = entry.source_state or verbatim(mark.flag.name)
    did = joined(deeds, "，并", ", and ")
    first = min(removed, key=lambda each: (each.end, each.channel.id))
    span = mark.span & quarter.span or hull(each.span for each in removed)
    return ReviewFinding(
        Topic.MARK,
        Text(
            f"{entry.who} {place.zh}所作的第 {entry.id} 号标记（{what.zh}，{when.zh}，“{reason}”）{did.zh}。",
            f'Mark {entry.id}{place.en} by {entry.who} ({what.en}, {when.en}, "{reason}") {did.en}.',
        ),
        span=span,
        channels=tuple(channels),
        entry=entry.id,
        remedies=(
            quarter.explain_exceedance(first, span),
            WITHDRAW_MARK(stack=entry.stack, number=entry.id),
        ),
    )


def stops_with_flow(quarter: Quarter) -> Iterator[ReviewFinding]:
    """A stopped hour reports no flow, so the readings are converted again as if the source had run."""
    hours = _readings_while_stopped(quarter)
    usual = quarter.hours.filter(flag_in(pl.col("flag"), RUNNING), channel=FLOW.id)["value"].median()
    flowing = pl.coalesce(
        pl.col(VELOCITY.id) >= FLOWING_M_S,
        pl.col(FLOW.id) > FLOWING_SHARE * (usual if isinstance(usual, float) else 0.0),
        pl.col(O2.id) < BURNING_O2,
    )
    hours = hours.filter(flowing).with_columns(air=(pl.col(O2.id) >= BURNING_O2).fill_null(False))
    for air in (False, True):
        for run in runs_of(hours.filter(air=air)[START]):
            yield _stop(quarter, run, hours.filter(starts_in(run)).median().row(0, named=True), air)


def _stop(quarter: Quarter, run: Span, medians: Mapping[str, float | None], air: bool) -> ReviewFinding:
    read = {
        each: f"{printed(value, each.decimals)} {each.unit.symbol}"
        for each in (FLOW if medians[VELOCITY.id] is None else VELOCITY, O2)
        if (value := medians[each.id]) is not None
    }
    readings = joined(
        (Text(f"{each.label.zh} {v}", f"{each.id} {v}") for each, v in read.items()), "，", " and "
    )
    when, count = quarter.when(run), run.seconds // HOUR
    return ReviewFinding(
        Topic.STOPPED_FLOW,
        Text(
            f"{when.zh} 的 {count} 个小时记为停运，但{readings.zh}。" + ("含氧量接近空气。" if air else ""),
            f"{when.en}: {count} h count as stopped, with {readings.en}."
            + (" That is close to air." if air else ""),
        ),
        open=not air,
        span=run,
        remedies=(quarter.explain(next(iter(read)).id, run.start, run), quarter.remedy(LIST_MARKS)),
    )


def _readings_while_stopped(quarter: Quarter) -> pl.DataFrame:
    """Medians, so that the few running minutes of a stopped hour do not count."""
    stopped = quarter.hours.filter(flag=int(Flag.F))[START]
    medians = {
        each.id: pl.col("value").filter(pl.col("channel") == each.id).median()
        for each in (VELOCITY, FLOW, O2)
    }
    return pl.concat(
        batch.filter(flag_in(pl.col("flag"), RUNNING)).group_by("hour").agg(**medians)
        for batch in quarter.minutes(stopped, [Overlay(quarter.span, Flag.N)])
    ).rename({"hour": START})


def backdated_settings(quarter: Quarter) -> Iterator[ReviewFinding]:
    """An inlet's too, since they move the removal efficiency."""
    ducts = (quarter.record, *quarter.record.inlets(quarter.span))
    for duct, entry in [(one, each) for one in ducts for each in one.events(SettingsChange)]:
        if entry.reason and changes_made(entry) and (span := entry.span & quarter.span):
            when, at, reason = quarter.when(span), quarter.calendar.show(entry.at), entry.reason
            place = quarter.place(duct.stack)
            changes = described_changes(entry, duct.timeline, quarter.station.config.standards)
            keys = ", ".join(
                f"{key} {' → '.join(NOTHING if each is None else str(each) for each in pair)}"
                for key, pair in changes_made(entry).items()
            )
            yield ReviewFinding(
                Topic.SETTINGS,
                Text(
                    f"{entry.who} 于 {at} {place.zh}修改了 {when.zh} 的参数（“{reason}”）："
                    f"{'；'.join(f'{what} {old} → {new}' for what, old, new in changes)}。",
                    f'On {at} {entry.who} changed the settings{place.en} of {when.en} ("{reason}"): {keys}.',
                ),
                span=span,
                entry=entry.id,
                remedies=(quarter.remedy(BUNDLE, span), SHOW_LOG(stack=duct.stack)),
            )


def waived_temperatures(quarter: Quarter) -> Iterator[ReviewFinding]:
    """They only inform, since the site has already answered for each."""
    for each in waivers(quarter.record, quarter.span):
        served = (name for name, channel in quarter.channels.items() if channel.plugin == each.waiver.plugin)
        yield ReviewFinding(
            Topic.WAIVER,
            each.text(quarter.station.config),
            open=False,
            span=each.span,
            channels=tuple(served),
            entry=each.entry.id,
            remedies=(SHOW_LOG(stack=quarter.stack),),
        )


def accepted_departures(quarter: Quarter) -> Iterator[ReviewFinding]:
    """They only inform, since an administrator has already answered for each."""
    accepted = quarter.record.acceptances
    for check in quarter.record.checks(quarter.span) if accepted else ():
        if entry := accepted.get(check.id):
            names, done = quarter.names([check.channel]), quarter.calendar.show(check.time)
            departures = joined((each.cited for each in check.verdict.departures), "", " ")
            yield ReviewFinding(
                Topic.DEPARTURE,
                Text(
                    f"{entry.who} 认可了第 {check.id} 号记录（{names.zh} {check.test}，{done}）的偏离"
                    f"（“{entry.reason}”）：{departures.zh}",
                    f"{entry.who} accepted the departures of check {check.id} ({names.en} {check.test}, {done}, "
                    f'"{entry.reason}"): {departures.en}',
                ),
                open=False,
                span=check.span,
                channels=(check.channel,),
                entry=entry.id,
                remedies=(WITHDRAW_ACCEPTANCE(stack=check.stack, acceptance=entry.id, check=check.id),),
            )
