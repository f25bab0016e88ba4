"""The short runs of M, C or D that no recorded calibration accounts for, and the record without them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from cems_core.engine.inputs import Inputs, Overlay
from cems_core.model.flags import Flag, Note
from cems_core.model.flue import O2
from cems_core.model.frames import START, flag_of, starts_in
from cems_core.model.limits import LimitLevel
from cems_core.model.periods import DAY, MINUTE, Span, without
from cems_core.model.settings import ChannelSettings
from cems_core.records.events.operation import SequenceStep
from cems_core.records.events.quality import CheckOutline
from cems_core.review.hints.history import InspectedQuarter
from cems_core.review.quarter import BURNING_O2

HIDING = (Flag.C, Flag.M, Flag.D)


@dataclass(frozen=True)
class FlagRun:
    """Periods in a row in which one channel was flagged M, C or D, by whatever source."""

    channel: str
    span: Span
    flag: Flag  # the highest


def family(channels: Mapping[str, ChannelSettings], name: str) -> set[str]:
    """A channel, those that it is made of, and those that are made of it."""
    average = channels[name].average
    members = (family(channels, each) for each in (average.members if average else ()) if each in channels)
    wholes = (each.id for each in channels.values() if any(t.channel == name for t in each.channel.terms))
    return {name, *wholes, *(term.channel for term in channels[name].channel.terms)}.union(*members)


def limited_process(channels: Mapping[str, ChannelSettings]) -> set[str]:
    """The process channels whose windows have a limit of the permit."""
    process = (each for each in channels.values() if each.channel.is_process)
    return {each.id for each in process if any(one.level == LimitLevel.PERMIT for one in each.limits)}


def runs_in(channel: str, rows: pl.DataFrame, seconds: int) -> list[FlagRun]:
    """Those among one channel's rows of `start` and `flag`, in order, each of which lasts for `seconds`."""
    rows = rows.filter(pl.col("flag").is_in(list(map(int, HIDING))))
    run = (pl.col(START).diff() != seconds).fill_null(True).cum_sum().alias("run")
    found = rows.group_by(run, maintain_order=True).agg(
        pl.col(START).first(), pl.col(START).last().alias("last"), pl.col("flag").max()
    )
    return [FlagRun(channel, Span(a, z + seconds), Flag(flag)) for _, a, z, flag in found.iter_rows()]


def minute_runs(history: InspectedQuarter, raw: pl.DataFrame) -> Iterator[FlagRun]:
    """Devices, maintenance mode, sequences and files flag the raw minutes. Marks are laid over those."""
    quarter, starts = history.quarter, raw[START].to_numpy()
    marks = [each for each in quarter.inputs.overlays if _is_hiding_mark(each)]
    watched = {name for each in limited_process(quarter.channels) for name in family(quarter.channels, each)}
    for name, settings in quarter.channels.items():
        if settings.channel.is_process and name not in watched:
            continue
        flags = np.zeros(raw.height, np.uint8)
        if flag_of(name) in raw:
            flags[:] = raw[flag_of(name)].fill_null(0).to_numpy()
        for mark in (each for each in marks if _reaches(each, settings)):
            rows = slice(*np.searchsorted(starts, [mark.span.start, mark.span.end]))
            flags[rows] = np.maximum(flags[rows], int(mark.flag))
        runs = runs_in(name, pl.DataFrame({START: starts, "flag": flags}), MINUTE)
        if name == O2.id and name in raw:  # air at the probe says nothing of the stack's oxygen
            air = starts[(raw[name] * settings.factor >= BURNING_O2).fill_null(False).to_numpy()]
            runs = [run for run in runs if not ((air >= run.span.start) & (air < run.span.end)).any()]
        yield from runs


def unexplained(history: InspectedQuarter, runs: Sequence[FlagRun]) -> list[FlagRun]:
    """The short ones among them, less those of a recorded check or of a sequence that had a test gas on."""
    quarter, given = history.quarter, history.thresholds
    near = Span(quarter.span.start - DAY, quarter.span.end + DAY)
    checks = [
        each for each in quarter.record.events(CheckOutline) if not each.withdrawn and each.time in near
    ]
    steps = quarter.station.journal.read(SequenceStep, stack=quarter.stack, written=near) if runs else []
    gases = sorted(each.at for each in steps if each.event == "gas")
    found: list[FlagRun] = []
    calibrating: set[Span] = set()
    for name in dict.fromkeys(each.channel for each in runs):
        own = [each for each in runs if each.channel == name]
        starts, ends = np.array([(each.span.start, each.span.end) for each in own]).T
        is_calibration = np.array([each.flag == Flag.C for each in own])
        explained = is_calibration & (np.searchsorted(gases, starts) < np.searchsorted(gases, ends))
        is_pollutant, related = quarter.channels[name].channel.is_pollutant, family(quarter.channels, name)
        follows_any = not (is_pollutant or quarter.channels[name].channel.is_of_plant)
        for time in {each.time for each in checks if each.channel in related or follows_any}:
            # A check explains the C flags around it. With none, it explains the one nearest M or D.
            distance = np.maximum(np.maximum(starts - time, time - ends), 0)
            close = distance <= given.calibration_minutes * MINUTE
            around = close & (is_calibration | (distance == 0))
            explained |= around if around.any() else close & (distance == distance.min())
        short = ends - starts <= given.peak_minutes * MINUTE
        found += [own[index] for index in np.flatnonzero(short & ~explained)]
        if is_pollutant:
            calibrating |= {own[index].span for index in np.flatnonzero(explained & is_calibration)}
    # An analyzer flags all its channels while any one of them is calibrated.
    return [each for each in found if each.flag != Flag.C or each.span not in calibrating]


def unflagged(raw: pl.DataFrame, inputs: Inputs, runs: Sequence[FlagRun]) -> tuple[pl.DataFrame, Inputs]:
    """The raw minutes and the marks as they would be without these runs."""
    spans: dict[str, list[Span]] = {}
    for run in runs:
        spans.setdefault(run.channel, []).append(run.span)
    cleared = (
        pl.when(~starts_in(*its)).then(flag_of(name)).alias(flag_of(name))
        for name, its in spans.items()
        if flag_of(name) in raw
    )
    overlays = [each for each in inputs.overlays if not _is_hiding_mark(each)] + [
        replace(mark, channel=name, span=part)
        for mark in filter(_is_hiding_mark, inputs.overlays)
        for name, settings in inputs.timeline.channels(mark.span).items()
        if _reaches(mark, settings)
        for part in without([mark.span], spans.get(name, []))
    ]
    return raw.with_columns(cleared), replace(inputs, overlays=overlays)


def _reaches(mark: Overlay, settings: ChannelSettings) -> bool:
    """A mark on all channels leaves the plant's own valid."""
    return mark.channel == settings.id if mark.channel else not settings.channel.is_of_plant


def _is_hiding_mark(overlay: Overlay) -> bool:
    return overlay.flag in HIDING and Note.MARKED in overlay.note
