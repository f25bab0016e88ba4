"""Closed hours that were over a limit, or over the warning level."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from cems_core.engine.pipeline import hour_results
from cems_core.model.flags import RUNNING, UNCONTROLLED, Flag, Note, Source
from cems_core.model.frames import START
from cems_core.model.periods import HOUR, Period, Span, union
from cems_core.model.rounding import exceeds, printed
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text, joined
from cems_core.model.troubles import Severity, Trouble
from cems_core.station.alarms.wording import about, amount
from cems_core.station.records.evidence import Family
from cems_core.station.station import Station

EXCEEDANCE, RATE, WARN = KINDS = "exceedance", "rate", "warn"

_LEVELS = {
    EXCEEDANCE: Text("限值", "the limit"),
    RATE: Text("速率限值", "the rate limit"),
    WARN: Text("预警值", "the warning level"),
}


@dataclass(frozen=True)
class _Breach:
    start: int
    value: float
    level: float
    settings: ChannelSettings
    remarks: tuple[Text, ...]


def exceeding(station: Station, stack: str, span: Span) -> Iterator[Trouble]:
    """One trouble for each channel and level, however many of the hours in `span` were over it."""
    stored, timeline = station.results(stack, Period.HOUR, span), station.timeline(stack)
    found: defaultdict[tuple[str, str], dict[int, _Breach]] = defaultdict(dict)
    for hours, uncontrolled in ((stored, False), *((each, True) for each in _redone(station, stack, stored))):
        for hour in hours.iter_rows(named=True):
            if settings := timeline.at(hour[START]).channels.get(hour["channel"]):
                for kind, breach in _breaches(hour, settings, uncontrolled):
                    found[kind, settings.id].setdefault(breach.start, breach)
    for (kind, channel), breaches in found.items():
        if kind != WARN or (EXCEEDANCE, channel) not in found:
            yield _trouble(station, stack, kind, list(breaches.values()))


def _redone(station: Station, stack: str, stored: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The hours that were out of control or overdue, as they were measured."""
    family = Family(station)
    starts = stored.filter(pl.col("notes") & int(UNCONTROLLED) != 0)[START].unique()
    for span in union(Span(start, start + HOUR) for start in starts):
        yield hour_results(family.minutes(stack, span), span, family.inputs(stack).as_measured())


def _breaches(
    hour: dict[str, Any], settings: ChannelSettings, uncontrolled: bool
) -> Iterator[tuple[str, _Breach]]:
    flag, notes = Flag(hour["flag"]), Note(hour["notes"] or 0)
    if flag not in RUNNING:
        return
    remarks = (notes & Note.PART_HOUR).labels + ([] if flag == Flag.N else [flag.label])
    if uncontrolled:
        remarks.append(Text("失控或超期未校准期间测得", "measured while out of control or overdue"))
    value = hour["value"] if hour["corrected"] is None else hour["corrected"]
    rate = hour["amount"] if Note.OVER_RATE in notes and hour["source"] != Source.SUBSTITUTED else None
    levels = (EXCEEDANCE, value, settings.limit), (WARN, value, settings.warn)
    for kind, judged, level in (*levels, (RATE, rate, settings.rate_limit_kg_h)):
        if judged is not None and level is not None and exceeds(judged, level):
            is_corrected = kind != RATE and judged != hour["value"]
            basis = [Text("折算值", "corrected")] if is_corrected else []
            yield kind, _Breach(hour[START], judged, level, settings, (*basis, *remarks))


def _trouble(station: Station, stack: str, kind: str, breaches: list[_Breach]) -> Trouble:
    worst = max(breaches, key=lambda each: each.value)
    channel, when, name = worst.settings.channel, station.calendar.show(worst.start), _LEVELS[kind]
    value = f"{printed(worst.value, 3)} kg/h" if kind == RATE else amount(worst.value, channel)
    zh = f"{when} 起的小时均值 {value}，超过{name.zh} {worst.level:.12g}"
    en = f"the hour from {when} was {value}, over {name.en} of {worst.level:.12g}"
    if worst.remarks:
        remarks = joined(worst.remarks, "，", ", ")
        zh, en = f"{zh}（{remarks.zh}）", f"{en} ({remarks.en})"
    if len(breaches) > 1:
        first = station.calendar.show(min(each.start for each in breaches))
        zh += f"。自 {first} 起共有 {len(breaches)} 个小时超过，这是最高的一个"
        en += f". It is the highest of {len(breaches)} such hours since {first}"
    return Trouble(
        kind=kind,
        stack=stack,
        subject=channel.id,
        message=about(stack, channel.label, f"{zh}。", f"{en}."),
        severity=Severity.WARNING if kind == WARN else Severity.ALARM,
    )
