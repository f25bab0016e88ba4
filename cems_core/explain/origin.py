"""Where an hour's raw data came from, and what it replaced."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from cems_core.engine.impossible import impossible_fields
from cems_core.explain import clauses
from cems_core.explain.comparing import compared, compared_flags
from cems_core.explain.explanation import Item, Step, StepTable, TableRow
from cems_core.explain.period_record import PeriodRecord
from cems_core.explain.wording import clock_time, listed, number, signed
from cems_core.model.documents import NOTHING
from cems_core.model.editions import IMPOSSIBLE_READINGS
from cems_core.model.flags import RUNNING, Flag, Source
from cems_core.model.frames import NAMED_STATE, REPORTED, START, STATE, flag_of, root_of
from cems_core.model.impossible import for_results, likely_cause
from cems_core.model.operating_states import state_coded
from cems_core.model.periods import ALWAYS
from cems_core.model.results import PeriodResult
from cems_core.model.text import tr
from cems_core.records.events.base import Event, Withdrawal
from cems_core.records.events.data import Import
from cems_core.records.restating import counting, pitot_scales, shifts
from cems_core.store import live
from cems_core.store.blocks import Kind

_REPORTED = ("value", "corrected", "amount")

_Cells = dict[tuple[int, str], tuple[float | None, int | None]]  # reading and flag, by minute and channel


def raw_data(record: PeriodRecord, channel: str) -> Iterator[Item]:
    channels, known = record.involved(channel), _Cells()
    for entry, frame in record.versions(Kind.MINUTES):
        cells = _cells(frame, channels)
        if isinstance(entry, Withdrawal):
            if cells != known:
                yield Step(_file(record, entry) + tr("。", "."))
        elif changed := [key for key, cell in cells.items() if known.get(key) != cell]:
            replaced = sorted(key for key in changed if key in known)
            yield Step(_delivery(record, entry, len({start for start, _ in changed}), len(replaced)))
            if replaced:
                yield _replacements(record, replaced, known, cells)
        known = cells
    with record.station.database.read() as connection:
        unsealed = _cells(live.minutes(connection, record.stack, record.span), channels)
    if count := len({start for start, name in unsealed if (start, name) not in known}):
        yield Step(
            tr(
                f"{count} 分钟为本站实时采集，尚未封存。",
                f"{count} minutes were recorded live by this station, and are not sealed yet.",
            )
        )
    elif not known:
        yield Step(tr("本小时没有相关的原始数据。", "There is no raw data for it in this hour."))
    yield from restatements(record, Kind.MINUTES, channels)


def restatements(record: PeriodRecord, kind: Kind, channels: Sequence[str]) -> Iterator[Step]:
    """Why readings differ from the stored numbers, since their channel's unit was corrected."""
    origins, span, timeline = record.whole.origins, record.span, record.whole.timeline
    found = [e for e in shifts(origins, kind, span, timeline) if e.now.id in channels and e.is_rescaled]
    for shift, _ in counting(origins, kind, span, found):
        if shift.measure.unit and shift.scale:
            label, name, times = record.label(shift.now.id), shift.file.file, number(shift.scale)
            stated, then, now = (e.symbol for e in (shift.measure.unit, shift.then.unit, shift.now.unit))
            yield Step(
                tr(
                    f"“{name}”注明{label}的单位为 {stated}，导入时按当时的设置存为 {then}。设置已更正，"
                    f"为保持文件的原意，读数（{now}）为所存数值 × {times}。",
                    f"“{name}” gives {label} in {stated}, and it was stored in {then} by the settings of the time. "
                    f"Those were corrected, so to keep its meaning the reading in {now} is the stored number × {times}.",
                )
            )
    for _, name, scale in pitot_scales(origins.history, span, timeline) if kind == Kind.MINUTES else ():
        if name in channels:
            yield Step(
                tr(
                    f"皮托管差压的单位已更正，差压为采集时所存的 {number(scale)} 倍。",
                    f"The pitot's unit was corrected, so its pressure is {number(scale)} times the one recorded.",
                )
            )


def as_reported(record: PeriodRecord, channel: str, stored: PeriodResult) -> Iterator[Step]:
    words = tr(
        "本小时取自原系统的上报数据，按原样保存，不重新计算，也不修约；没有可供复算的分钟数据。",
        "This hour is kept as an older system reported it. It is never recalculated or substituted, "
        "and no minutes stand behind it here.",
    )
    yield Step(words)
    last: dict[str, Any] = {}
    for entry, frame in record.versions(Kind.REPORTED):
        for row in frame.filter(channel=channel).iter_rows(named=True):
            if row != last:
                figures = listed([Flag(row["flag"]).name, *(number(row[name]) for name in _REPORTED)])
                heading = tr("标记；均值；折算；排放量", "flag; mean; corrected; amount")
                earlier = tr("它替换了上一版本。", " It replaced the version above.") if last else ""
                yield Step(f"{_file(record, entry)}{tr('：', ': ')}{figures} ({heading}).{earlier}")
            last = row
    if steps := list(restatements(record, Kind.REPORTED, [channel])):
        yield from steps
        last = (
            record.whole.reported_hours(record.span)
            .filter(start=record.span.start, channel=channel)
            .to_dicts()[0]
        )
    if lost := _impossible(record, channel, last):
        yield Step(_left_out(record, channel, last, lost), clause=str(clauses.OURS))
        is_fault = "value" in lost and last["flag"] in RUNNING
        last = last | dict.fromkeys(lost) | ({"flag": Flag.D} if is_fault else {})
    found = [compared(name, last.get(name), getattr(stored, name)) for name in _REPORTED]
    found += [compared_flags(Flag(last["flag"]), stored.flag)] if last else []
    if mismatch := " ".join(filter(None, found)):
        yield Step(str(Source.REPORTED.label), mismatch=mismatch)


def _impossible(record: PeriodRecord, channel: str, reported: dict[str, Any]) -> list[str]:
    """The fields of a reported hour that cannot be true."""
    stack = record.layout.stack
    if not reported or not stack.follows(IMPOSSIBLE_READINGS):
        return []
    row = pl.DataFrame([reported], REPORTED).select(**impossible_fields(stack.channels[channel]))
    return [name for name in row.columns if row[name][0]]


def _left_out(record: PeriodRecord, channel: str, reported: dict[str, Any], lost: list[str]) -> str:
    shown = listed([f"{reported[name]:.10g}" for name in lost])
    words = tr(f"不可能为真，不予采用：{shown}。", f"What cannot be true is left out: {shown}. ")
    if "value" in lost and reported["flag"] in RUNNING:
        words += tr("本小时没有均值，记为故障（D）。", "With no mean, the hour is D. ")
    return words + str(likely_cause(for_results(record.layout.stack.channels[channel]), reported[lost[0]]))


def _cells(frame: pl.DataFrame, channels: Sequence[str]) -> _Cells:
    cells: _Cells = {}
    for row in frame.iter_rows(named=True):
        cells[row[START], STATE] = (row.get(NAMED_STATE), row.get(STATE))
        for name in channels:
            column = name if row.get(name) is not None or root_of(name) not in row else root_of(name)
            cells[row[START], name] = row.get(column), row.get(flag_of(column))
    return {key: cell for key, cell in cells.items() if cell != (None, None)}


def _file(record: PeriodRecord, entry: Event | None) -> str:
    if not entry:
        return tr("来源不明：日志中缺少相应记录", "Unknown, as its log entry is missing")
    who = signed(record.calendar, entry)
    if isinstance(entry, Withdrawal):
        return tr(
            f"第 {entry.entry} 号导入已撤销，其读数不再计入（{who}）",
            f"Import {entry.entry} was withdrawn, and its readings no longer count ({who})",
        )
    if not isinstance(entry, Import):
        return tr(f"本站实时采集，已封存（{who}）", f"Recorded live by this station, and sealed ({who})")
    name, digest = entry.file, f", SHA-256 {entry.sha256[:16]}…" if entry.sha256 else ""
    return tr(f"导入自“{name}”（{who}{digest}）", f"Imported from “{name}” ({who}{digest})")


def _delivery(record: PeriodRecord, entry: Event | None, minutes: int, replaced: int) -> str:
    words = _file(record, entry) + tr(f"：{minutes} 分钟。", f": {minutes} minutes.")
    if replaced:
        words += tr(
            f"它替换了 {replaced} 个已有读数，旧版本仍然保存。",
            f" It REPLACED earlier readings ({replaced}), which are still kept.",
        )
    return words


def _replacements(
    record: PeriodRecord, keys: Sequence[tuple[int, str]], old: _Cells, new: _Cells
) -> StepTable:
    def shown(name: str, reading: float | None, flag: int | None) -> str:
        if name == STATE and reading is not None and flag:
            state = state_coded(reading, record.whole.timeline.states(ALWAYS).values())
            return f"{Flag(flag).name} {state.label if state else ''}".strip()
        return (
            f"{number(reading)} {Flag(flag).name if flag else ''}".removeprefix(f"{NOTHING} ").strip()
            or NOTHING
        )

    lines = (
        TableRow(
            (
                clock_time(record.calendar, start),
                tr("工况", "State") if name == STATE else record.label(name),
                shown(name, *old[start, name]),
                shown(name, *new[start, name]),
            )
        )
        for start, name in keys
    )
    head = (tr("分钟", "Minute"), tr("通道", "Channel"), tr("原读数", "Before"), tr("新读数", "After"))
    return StepTable(head, tuple(lines), detail=len(keys) > 10)
