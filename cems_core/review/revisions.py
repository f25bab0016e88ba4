"""What was signed, and how the quarter has changed since."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import polars as pl

from cems_core.files.folders import file_hash
from cems_core.model.documents import NOTHING
from cems_core.model.errors import InputError
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.flags import EXCEEDED, Source
from cems_core.model.frames import START, starts_in
from cems_core.model.limits import sort_of
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import Period, Span, union
from cems_core.model.remedies import SHOW_LOG
from cems_core.model.rounding import settled
from cems_core.model.text import Text
from cems_core.records.events.results import SignedTotal, SignOff
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter, has_note

_DIGESTED = (START, "channel", "flag", "value", "corrected", "amount", "source", "notes")


@dataclass(frozen=True)
class Numbers:
    """Enough of a quarter's results to tell later whether, where and by how much they have changed."""

    digest: str
    days: Mapping[str, str]  # a short digest of each day's hours, by its date
    totals: Mapping[str, SignedTotal]  # by pollutant

    @classmethod
    def of(cls, quarter: Quarter) -> "Numbers":
        calendar, hours = quarter.calendar, quarter.hours
        inlets = quarter.record.inlet_hours(quarter.span)
        at_inlets = (each.with_columns(channel="inlet " + pl.col("channel")) for each in inlets)
        every = pl.concat([hours, *at_inlets])
        derived = [each for each in quarter.exceedances if each.exempt or not each.limit.note]
        days = {
            calendar.name(Period.DAY, day.start): digest_of(
                rows, [each for each in derived if each.start in day]
            )
            for day in calendar.spans(Period.DAY, quarter.span)
            if len(rows := every.filter(starts_in(day)))
        }
        months = quarter.station.results(quarter.stack, Period.MONTH, quarter.span)
        totals = {
            name: _summed(hours.filter(channel=name), [each for each in derived if each.channel.id == name])
            for name in quarter.pollutants
        }
        digest = sha256("".join([*days.values(), digest_of(months)]).encode()).hexdigest()
        return cls(digest, {day: each[:12] for day, each in days.items()}, totals)


def _summed(hours: pl.DataFrame, derived: Sequence[Exceedance]) -> SignedTotal:
    amounts = hours["amount"]
    return SignedTotal(
        kg=settled(float(amounts.sum())) if amounts.count() else None,
        exceedances=len(hours.filter(has_note(EXCEEDED))),
        substituted=len(hours.filter(source=Source.SUBSTITUTED.value)),
        manual=len(hours.filter(source=Source.MANUAL.value)),
        lacking=amounts.null_count(),
        exempt=len({each.start for each in derived if each.limit.note}),
        days_over=sum(each.period == JudgedPeriod.DAY and not each.exempt for each in derived),
    )


def digest_of(results: pl.DataFrame, derived: Sequence[Exceedance] = ()) -> str:
    """To nine digits, which computing the same hours again cannot change. `derived` are verdicts that they lack."""
    verdicts = sorted((e.start, e.channel.id, sort_of(e.limit), e.value, e.exempt) for e in derived)
    lines = (
        ",".join(f"{settled(cell) + 0.0:.9g}" if isinstance(cell, float) else str(cell) for cell in row)
        for row in (*results.sort(START, "channel").select(_DIGESTED).iter_rows(), *verdicts)
    )
    return sha256("\n".join(lines).encode()).hexdigest()


@dataclass(frozen=True)
class Revision:
    """A sign-off, as the journal has it."""

    event: SignOff
    folder: Path  # of its files

    @property
    def number(self) -> int:
        return self.event.revision


REVISIONS = Listing[Revision](
    Column("revision", "版本", "number", width=1),
    Column("who", "签发人", "event.who", width=2),
    Column("at", "签发时间", "event.at", kind="time", width=3),
    Column("note", "说明", "event.note", width=9),
    Column("folder"),
    Column("digest", value="event.digest"),
)


def revisions(quarter: Quarter) -> list[Revision]:
    entries = quarter.station.journal.read(SignOff, stack=quarter.stack)
    data_dir = quarter.station.config.data_dir
    return [Revision(entry, data_dir / entry.folder) for entry in entries if entry.span == quarter.span]


def changes(quarter: Quarter, signed: Revision, now: Numbers) -> Iterator[ReviewFinding]:
    before = signed.event
    if before.digest == now.digest:
        return
    days = (day for day in {*before.days, *now.days} if before.days.get(day) != now.days.get(day))
    runs = union(quarter.calendar.parse_period(Period.DAY, day) for day in days)
    where = [_dates(quarter, run) for run in runs]
    yield ReviewFinding(
        Topic.CHANGED,
        Text(
            f"第 {signed.number} 版签发后，结果有变动：{'、'.join(where) or '月值'}。",
            f"Results have changed since revision {signed.number}: {', '.join(where) or 'the months'}.",
        ),
        entry=signed.event.id,
        remedies=(SHOW_LOG(stack=quarter.stack, start=quarter.calendar.show(before.at)),),
    )
    for channel in {**before.totals, **now.totals}:
        old, new = (_totals(quarter, channel, each.totals.get(channel)) for each in (before, now))
        if old != new:
            names = quarter.names([channel])
            zh = f"{names.zh}：排放量 {old[0]} → {new[0]}，超标 {old[1]} → {new[1]} 个小时"
            en = f"{names.en}: {old[0]} → {new[0]}; {old[1]} → {new[1]} h of exceedance"
            if old[2] or new[2]:
                zh, en = f"{zh}，其中豁免 {old[2]} → {new[2]} 个", f"{en}, {old[2]} → {new[2]} h of it exempt"
            if old[3] or new[3]:
                zh, en = (
                    f"{zh}，日均值超标 {old[3]} → {new[3]} 天",
                    f"{en}; {old[3]} → {new[3]} days over the daily limit",
                )
            yield ReviewFinding(
                Topic.CHANGED,
                Text(f"{zh}。", f"{en}."),
                channels=(channel,),
                entry=signed.event.id,
            )


def _dates(quarter: Quarter, days: Span) -> str:
    return "～".join(
        dict.fromkeys(quarter.calendar.name(Period.DAY, at) for at in (days.start, days.end - 1))
    )


def _totals(quarter: Quarter, channel: str, total: SignedTotal | None) -> tuple[str, int, int, int]:
    if not total:
        return NOTHING, 0, 0, 0
    return quarter.mass(channel, total.kg), total.exceedances, total.exempt, total.days_over


def damaged_files(signed: Revision) -> Iterator[ReviewFinding]:
    damaged = [
        name
        for name, digest in signed.event.files.items()
        if not (path := signed.folder / name).is_file() or file_hash(path) != digest
    ]
    if damaged:
        yield ReviewFinding(
            Topic.FILES,
            Text(
                f"第 {signed.number} 版有 {len(damaged)} 个文件缺失或被改动，如 {damaged[0]}。请从副本恢复 {signed.folder}。",
                f"Revision {signed.number} has missing or altered files ({len(damaged)}), such as {damaged[0]}. "
                f"Restore {signed.folder} from a copy.",
            ),
            open=False,
            entry=signed.event.id,
        )


def zipped(signed: Revision) -> bytes:
    """The revision's files, provided that they are still those that were signed."""
    if damage := next(damaged_files(signed), None):
        raise InputError(damage.text.zh, damage.text.en)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in signed.event.files:
            archive.write(signed.folder / name, name)
    return stream.getvalue()
