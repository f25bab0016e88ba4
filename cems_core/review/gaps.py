"""Where the quarter lacks data, and whether anybody has said why."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from cems_core.engine.hours import TOO_MANY
from cems_core.model.exceedances import counted
from cems_core.model.flags import STATES, UNCONTROLLED, Flag, Note, Source
from cems_core.model.flue import FLOW, LOAD
from cems_core.model.frames import START, flag_in, starts_in
from cems_core.model.periods import ALWAYS, HOUR, MINUTE, Period, Span, without
from cems_core.model.records import LONGEST_REFERENCE
from cems_core.model.remedies import ADD_REFERENCE, IMPORT, IMPORT_AS_REPORTED, MARK_FAULT, SHOW_QUALITY
from cems_core.model.text import Text
from cems_core.review.doubts import hidden_by_control
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter, has_note, runs_of

_LOST = flag_in(pl.col("flag"), (Flag.D, Flag.Md))


def coverage(quarter: Quarter) -> Iterator[ReviewFinding]:
    """Hours with no result count in no capture rate, so nothing else would show them."""
    past = Span(ALWAYS.start, quarter.station.this_hour().start)
    dated = bool(quarter.inputs.in_service)
    for span in without([quarter.span & past], runs_of(quarter.hours[START].unique())):
        when = quarter.when(span)
        why = (
            Text("本站当时未投运。", "The station was not in service.")
            if dated
            else Text(
                "这些小时不计入捕集率和排放量。请导入数据，或在站点文件中填写 in_service。",
                "These hours are in no capture rate or total. Import them, or set in_service in the station file.",
            )
        )
        yield ReviewFinding(
            Topic.COVERAGE,
            Text(f"{when.zh} 没有任何记录。{why.zh}", f"Nothing is on record from {when.en}. {why.en}"),
            open=not dated or quarter.hours.is_empty(),
            span=span,
            remedies=(quarter.remedy(IMPORT),),
        )


def gaps(quarter: Quarter) -> Iterator[ReviewFinding]:
    """One finding for all the channels that were lost over the same hours."""
    lost = _unexplained(quarter)
    sensors = _sensors(quarter)
    counts = lost.filter(pl.col("channel").is_in(sensors)).group_by("hour").len()
    outages = runs_of(counts.filter(pl.col("len") == len(sensors))["hour"])
    groups: dict[Span, list[str]] = {span: list(quarter.channels) for span in outages}
    for channel in quarter.channels:
        for run in runs_of(lost.filter(channel=channel)["hour"]):
            if without([run], outages):
                groups.setdefault(run, []).append(channel)
    for run, channels in sorted(groups.items()):
        rows = lost.filter(
            pl.col("hour").is_between(run.start, run.end, "left"), pl.col("channel").is_in(channels)
        )
        span = Span(min(rows["first"]), max(rows["last"]) + MINUTE)
        whole = run in outages
        names = Text("全部通道", "every channel") if whole else quarter.names(channels)
        what = (
            Text("无数据", "no data")
            if max(rows["flag"]) == Flag.Md
            else Text("故障或无数据", "a fault or no data")
        )
        when, hours = quarter.when(span), run.seconds // HOUR
        to_mark = ["all"] if whole else [name for name in channels if name in sensors] or channels
        yield ReviewFinding(
            Topic.GAP,
            Text(
                f"{when.zh}，{names.zh}：{what.zh}，{hours} 个小时无效。",
                f"{when.en}: {what.en} on {names.en}; {hours} h invalid.",
            ),
            span=span,
            channels=tuple(channels),
            remedies=tuple(quarter.remedy(MARK_FAULT, span, channel=name) for name in to_mark),
        )


def _sensors(quarter: Quarter) -> list[str]:
    """The channels that an instrument supplies: neither derived nor constant."""
    read = {name for _, layout in quarter.inputs.layouts(quarter.span) for name in layout.read}
    read = read or set(quarter.inputs.reported_channels)
    channels = quarter.channels.items()
    read -= set(_incidental(quarter))
    return [name for name, each in channels if name in read and each.constant is None]


def _incidental(quarter: Quarter) -> list[str]:
    """The channels whose gaps need no explanation."""
    return [LOAD.id, *(name for name, each in quarter.channels.items() if each.channel.diagnostic)]


def _unexplained(quarter: Quarter) -> pl.DataFrame:
    """A row per lost hour and channel, with its `first` and `last` unexplained minute.

    A mark explains an hour only if the minutes that it leaves would not make the hour invalid on their own.
    """
    hours = quarter.hours.filter(
        _LOST,
        ~pl.col("channel").is_in(_incidental(quarter)),
        pl.col("source").ne_missing(Source.REPORTED.value),
        ~_referenced(quarter),
        ~_left_out_by_an_older_system(quarter),
        *(~each for each in _given_as_a_whole(quarter)),
    ).select("channel", "flag", hour=START)
    # A mark of the stack's state says nothing about why an instrument was silent.
    overlays = [replace(o, note=Note(0)) if o.flag in STATES else o for o in quarter.inputs.overlays]
    explained = has_note(Note.MARKED | UNCONTROLLED)
    bare = pl.col(START).filter(~explained)
    tallies = (
        batch.filter(_LOST)
        .group_by("hour", "channel")
        .agg(first=bare.min(), last=bare.max(), bare=bare.len(), explained=explained.any())
        for batch in quarter.minutes(hours["hour"], overlays)
    )
    return (
        hours.join(pl.concat(tallies), on=["hour", "channel"], how="left")
        .filter((pl.col("bare") > TOO_MANY) | pl.col("explained").ne_missing(True))
        .with_columns(
            first=pl.coalesce("first", "hour"), last=pl.coalesce("last", pl.col("hour") + HOUR - MINUTE)
        )
    )


def _left_out_by_an_older_system(quarter: Quarter) -> pl.Expr:
    """Its hours stand as reported, so a flue parameter that it did not keep is no gap in them."""
    reported = quarter.hours.filter(source=Source.REPORTED.value)[START].implode()
    return pl.col(START).is_in(reported) & ~pl.col("channel").is_in(quarter.pollutants)


def _given_as_a_whole(quarter: Quarter) -> Iterator[pl.Expr]:
    """Where a file gave a sum or an average itself and none of its parts, those are no gap."""
    absent = pl.col("flag") == Flag.Md
    for name in quarter.channels:
        if parts := _parts(quarter, name):
            part = pl.col("channel").is_in(parts)
            whole = quarter.hours.filter(~absent, channel=name)[START].implode()
            some_part = quarter.hours.filter(~absent, part)[START].implode()
            yield part & pl.col(START).is_in(whole) & ~pl.col(START).is_in(some_part)


def _parts(quarter: Quarter, channel: str) -> list[str]:
    """The channels that it is worked out from, and theirs in turn."""
    if not (settings := quarter.channels.get(channel)):
        return []
    direct = settings.average.members if settings.average else [t.channel for t in settings.channel.terms]
    return [name for each in direct for name in (each, *_parts(quarter, each))]


def _referenced(quarter: Quarter) -> pl.Expr:
    """A reference result answers for its hours, except for the pollutants that it lacks and for process channels."""
    references, channel = quarter.inputs.references, pl.col("channel")
    own = (
        (channel == name) & starts_in(*(each.span for each in references if name in each.values))
        for name in quarter.pollutants
    )
    plant = [name for name, each in quarter.channels.items() if each.channel.is_process]
    return pl.any_horizontal(
        *own, ~channel.is_in([*quarter.pollutants, *plant]) & starts_in(*(each.span for each in references))
    )


def control(quarter: Quarter) -> Iterator[ReviewFinding]:
    """A period that has ended is only mentioned: its hours are substituted."""
    hidden = hidden_by_control(quarter)
    for overlay in quarter.inputs.overlays:
        begun = overlay.span.start <= quarter.station.now()
        if overlay.channel and overlay.channel not in quarter.inputs.present(overlay.span & quarter.span):
            continue  # a part of a sum that this stack does not measure
        if begun and (notes := overlay.note & UNCONTROLLED) and (span := overlay.span & quarter.span):
            channels = [overlay.channel] if overlay.channel else quarter.pollutants
            names, cause = quarter.names(channels), notes.labels[0]
            lasts = overlay.span.end >= quarter.station.now()
            start = quarter.calendar.show(overlay.span.start)
            when = (
                Text(
                    f"{start} 起至今（需一次合格的校准或校验）",
                    f"{start} until now; it takes a passing check to end it",
                )
                if lasts
                else quarter.when(overlay.span)
            )
            hours = quarter.calendar.widen(Period.HOUR, span)
            over = counted(each for each in hidden if each.span & hours and each.channel.id in channels)
            yield ReviewFinding(
                Topic.CONTROL,
                Text(
                    f"{names.zh}{cause.zh}：{when.zh}。"
                    + (f"其间有 {over.zh}的读数超出限值，因数据无效未计为超标。" if over.zh else ""),
                    f"{names.en}: {cause.en} from {when.en}."
                    + (f" That makes {over.en} of exceedance invalid." if over.en else ""),
                ),
                open=lasts,
                span=span,
                channels=tuple(channels),
                entry=overlay.entry,
                remedies=(quarter.remedy(SHOW_QUALITY), quarter.explain(channels[0], span.start, span)),
            )


def no_mass(quarter: Quarter) -> Iterator[ReviewFinding]:
    if quarter.pollutants and FLOW.id not in quarter.channels and quarter.hours["amount"].count() == 0:
        text = Text("本排放口没有流量，因此没有排放量。", "The stack has no flow, and so no mass.")
        yield ReviewFinding(Topic.NO_MASS, text, open=False)
        return
    groups: dict[Span, list[str]] = {}
    for channel in quarter.pollutants:
        for run in runs_of(quarter.hours.filter(pl.col("amount").is_null(), channel=channel)[START]):
            groups.setdefault(run, []).append(channel)
    for run, channels in sorted(groups.items()):
        when, names, hours = quarter.when(run), quarter.names(channels), run.seconds // HOUR
        day = run & Span(run.start, run.start + LONGEST_REFERENCE)
        yield ReviewFinding(
            Topic.NO_MASS,
            Text(
                f"{when.zh}，{names.zh}有 {hours} 个小时没有排放量，也没有可用于修约的历史数据，总量因此不完整。",
                f"{when.en}: {hours} h of {names.en} have no mass and no history to substitute from, "
                "so the totals are incomplete.",
            ),
            span=run,
            channels=tuple(channels),
            remedies=(quarter.remedy(IMPORT_AS_REPORTED), quarter.remedy(ADD_REFERENCE, day)),
        )
