"""`cems import`: read users' files, store them, and say what to watch out for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from dataclasses import replace as changed
from functools import partial
from pathlib import Path

import polars as pl

from cems_core.engine.inputs import Inputs
from cems_core.engine.layout import Layout
from cems_core.files.folders import file_hash
from cems_core.model.errors import InputError, no_such
from cems_core.model.flags import UNCONTROLLED, Flag
from cems_core.model.flue import HUMIDITY, O2, PRESSURE, TEMPERATURE, VELOCITY
from cems_core.model.frames import NAMED_STATE, START, STATE
from cems_core.model.measures import UNSTATED
from cems_core.model.periods import ALWAYS, MINUTE, Span, hull
from cems_core.model.platforms import Platform
from cems_core.model.remedies import RECOMPUTE, RECORD_CHECK, Advice, Option
from cems_core.model.text import Text, tr
from cems_core.records.events.results import SettingsChange
from cems_core.records.import_warnings import long_gap, under_reported
from cems_core.records.importing import Delivery, Stored, store
from cems_core.records.stack_record import StackRecord
from cems_core.tables.codes import as_sent
from cems_core.tables.files import gathered
from cems_core.tables.options import ReadOptions
from cems_core.tables.readings import Readings, read_readings
from cems_core.tables.remarks import ColumnUse
from cems_core.tables.reported import ReportedHours, read_reported


@dataclass(frozen=True)
class FileSummary:
    name: str
    span: Span
    rows: int
    step: float
    columns: Sequence[ColumnUse]
    warnings: Sequence[Text]


@dataclass(frozen=True)
class ImportReport:
    files: Sequence[FileSummary]
    strays: Sequence[Path]  # in the folders, and not read
    stored: Stored
    warnings: Sequence[Text]


def import_files(
    record: StackRecord,
    paths: Sequence[Path],
    options: ReadOptions,
    *,
    as_reported: bool = False,
    replace: bool = False,
    may_stop: bool = True,
    dry_run: bool = False,
    stop_at_gap: bool = False,
    platforms: Sequence[Platform] = (),
    progress: Callable[[float], None] = lambda share: None,
) -> ImportReport:
    """All the files and folders, or none. `progress` is told the share that is done.

    Unless `may_stop`, a file that says that the source was stopped, or names an operating state, is refused.
    Where the stack shares its MN at one of `platforms`, reported hours are read by its own factor codes there.
    """
    tables, strays = gathered(paths)
    options = changed(options, is_shared=len(tables) > 1)
    how = (record.timeline, record.calendar, record.records.now(), options)
    channels = (each.channel for each in record.timeline.channels(ALWAYS).values())
    named = as_sent(
        channels, record.stack, [each for each in platforms if len(each.sharing(record.stack)) > 1]
    )
    with ExitStack() as files:
        read: dict[Path, Readings | ReportedHours] = {
            path: read_reported(path, *how, named)
            if as_reported
            else files.enter_context(read_readings(path, *how))
            for path in tables
        }
        check_mapping(options.mapping, [column for each in read.values() for column in each.columns])
        if not may_stop:
            for path, readings in read.items():
                _check_no_stop(path.name, readings)
        kind = {"as_reported": True} if as_reported else {}
        settings = {"read_under": record.events(SettingsChange)[-1].id}
        deliveries = [
            Delivery(
                name=path.name,
                span=readings.span,
                frames=partial(_frames, readings, index, len(read), progress),
                stated={name: each for name, each in readings.measures.items() if each != UNSTATED},
                details={"rows": readings.rows, "sha256": file_hash(path), **kind, **settings}
                | ({"step": round(readings.step)} if readings.step > MINUTE and not as_reported else {}),
            )
            for index, (path, readings) in enumerate(read.items())
        ]
        stored = store(record, deliveries, replace=replace, dry_run=dry_run, stop_at_gap=stop_at_gap)
    summaries = [FileSummary(p.name, r.span, r.rows, r.step, r.columns, r.warnings) for p, r in read.items()]
    warnings = [*filter(None, [long_gap(stored.outcome.updates[record.stack])])]
    if not as_reported:
        inputs, whole = stored.outcome.updates[record.stack].inputs, hull(each.span for each in summaries)
        warnings += (each for _, layout in inputs.layouts(whole) for each in _pitfalls(record, layout))
        warnings += _uncontrolled(record.stack, inputs, whole)
        warnings += under_reported(record, whole)
    return ImportReport(summaries, strays, stored, list(dict.fromkeys(warnings)))


def _uncontrolled(stack: str, inputs: Inputs, span: Span) -> Iterator[Text]:
    lost = (each.channel for each in inputs.overlays if each.note & UNCONTROLLED and each.span & span)
    present = inputs.present(span)
    if names := ", ".join(name for name in dict.fromkeys(lost) if name in present):
        yield Advice(
            f"{names} 在这段时间内有失控或超期未校准的时段，其读数记为 D。请录入当时的校准记录。",
            f"For some of this time {names} was out of control or overdue for calibration, so those readings "
            "are D. Enter the calibrations of that time.",
            RECORD_CHECK(stack=stack),
        )


def check_mapping(typed: Iterable[str], columns: Sequence[ColumnUse]) -> None:
    """Refuse a mapping whose column none of the files has."""
    used = {each.mapped_by for each in columns}
    for name in typed:
        if name not in used:
            raise no_such(
                name,
                dict.fromkeys(each.header for each in columns),
                f"所有文件中都没有所指定的列“{name}”",
                f"There is no column {name!r} to map in any file",
                Option("map"),
            )


def _check_no_stop(name: str, readings: Readings | ReportedHours) -> None:
    for frame in readings.months():
        flags = (each for each in frame if each.name == STATE or each.name.rpartition(".")[2] == "flag")
        if any(int(Flag.F) in each for each in flags):
            raise InputError(
                f"{name}：文件把部分时段记为停运（F），只有管理员可以导入。未保存任何内容。",
                f"{name}: The file sets the state F (stopped), so only an administrator may import it. "
                "Nothing was stored.",
            )
        names = (
            frame.filter(channel=STATE)["value"]
            if "channel" in frame
            else frame.get_column(NAMED_STATE, default=None)
        )
        if names is not None and names.count():
            raise InputError(
                f"{name}：文件写有行业工况，它可能豁免超标，只有管理员可以导入。未保存任何内容。",
                f"{name}: The file names operating states, which can exempt from limits, so only an administrator "
                "may import it. Nothing was stored.",
            )


def _frames(
    readings: Readings | ReportedHours, index: int, files: int, progress: Callable[[float], None]
) -> Iterator[pl.DataFrame]:
    for frame in readings.months():
        yield frame
        last = frame[START][-1] if START in frame.columns else frame["at_ms"][-1] / 1000
        progress((index + (last - readings.span.start) / readings.span.seconds) / files)


def _pitfalls(record: StackRecord, layout: Layout) -> Iterator[Text]:
    """Why the results may not be what the user expects."""
    stack = layout.stack
    if stack.dated_like(wanted := record.records.stacks[stack.id]) != wanted:
        yield Advice(
            "这段时间适用的是当时的设置，与现在的站点文件不同。若当时的设置有误，请追溯重算。"
            "重算时，表头注明了单位的列仍按所注的单位计，未注明的列改按现在的读数单位计。",
            "This time falls under earlier settings than the station file's. If those were wrong, recompute it. "
            "A column whose header states its unit then keeps that, and any other is taken in today's reading unit.",
            RECOMPUTE(stack=stack.id),
        )
    if VELOCITY.id in layout.read and not stack.area_m2 and not layout.has_flow:
        yield Text(
            f"stacks.{stack.id} 未设置 area_m2，因此没有流量和排放量。",
            f"stacks.{stack.id} has no area_m2, so there is no flow and no mass.",
        )
    for name, average in layout.averaged.items():
        fed = sum(each in layout.read or each in layout.averaged for each in average.members)
        if name not in layout.read and fed < average.needed:
            yield Text(
                f"{name} 需要 {average.needed} 个成员，而只有 {fed} 个有数据，因此没有数值。"
                "请导入其余成员，或对不存在的成员设 enabled = false。",
                f"{name} needs {average.needed} members, and only {fed} have data, so it has no value. "
                "Import the others, or set enabled = false on those that do not exist.",
            )
    for name, users in _needs(layout).items():
        if users and name not in layout.read:
            yield Text(
                f"没有 {name} 的数据，无法计算：{'、'.join(users)}。请导入它，或在站点文件中给出 constant。",
                f"With no {name} data there is no {', '.join(users)}. Import it, or give it a constant in the station file.",
            )


def _needs(layout: Layout) -> dict[str, list[str]]:
    """What cannot be worked out without each flue parameter."""
    read = [layout.settings(name) for name in layout.read]
    flow = [tr("流量和排放量", "flow or mass")] if layout.computes_flow else []
    actual = [each.id for each in read if each.conditions == "actual"] + flow
    corrected = any(each.is_corrected for each in layout.pollutants)
    return {
        HUMIDITY.id: [each.id for each in read if each.basis == "wet"] + flow,
        TEMPERATURE.id: actual,
        PRESSURE.id: actual,
        O2.id: [tr("折算浓度", "corrected value")] if corrected else [],
    }
