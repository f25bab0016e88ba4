"""Recording a sheet that a user brings."""

import csv
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from cems_core.model.errors import InputError
from cems_core.model.flags import Note
from cems_core.model.qa import Test
from cems_core.model.sheets import Heading
from cems_core.model.text import Text, tr
from cems_core.model.units import Unit
from cems_core.quality.checks import by_channel, judged_checks
from cems_core.quality.judging import ROUTINE, candidates, find_test
from cems_core.quality.pairs import completed
from cems_core.quality.sheets import (
    assumed_unit,
    is_paired,
    read_rows,
    sheet_unit,
    to_be_completed,
    to_fill_in,
)
from cems_core.quality.superseding import Reentry, store
from cems_core.quality.templates import blank_workbook
from cems_core.records.effects import Effect
from cems_core.records.events.quality import RecordedCheck
from cems_core.runtime.apart import apart
from cems_core.station.station import Station


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    channel: str | None = None
    plugin: str | None = None
    unit: str | None = None
    full_scale: float | None = None
    time: int | None = None
    purpose: str = ROUTINE
    delay_seconds: float = 0
    details: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    supersede: str | None = None  # the reason for withdrawing an earlier entry of the same test


@dataclass(frozen=True)
class Recording:
    checks: list[RecordedCheck]
    effect: Effect
    notes: Sequence[Text]  # on how the sheet was read, and on what is still overdue
    standing: Sequence[Reentry] = ()  # tests entered again, whose earlier check stays in force
    superseded: Sequence[Reentry] = ()

    @property
    def added(self) -> list[RecordedCheck]:
        """Those of `checks` that were not on record before."""
        return [each for each in self.effect.events if isinstance(each, RecordedCheck)]

    @property
    def refused(self) -> list[RecordedCheck]:
        """The corrections that were not stored, because their earlier entries stand."""
        return [each.entered for each in self.standing if each.blocks]

    @property
    def passed(self) -> bool:
        return all(each.verdict.passed for each in (*self.checks, *self.refused))


def record_file(
    station: Station, stack: str, test_id: str, path: Path, options: SheetOptions, *, dry_run: bool = False
) -> Recording:
    named = replace(options, details={**options.details, "file": path.name})
    return _record_sheet(station, stack, test_id, path, named, dry_run)


def record_upload(
    station: Station,
    stack: str,
    test_id: str,
    name: str,
    content: BinaryIO,
    options: SheetOptions,
    *,
    dry_run: bool = False,
) -> Recording:
    """For the console, so the file is read in a child process."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, re.sub(r"[^\w.()（） -]", "_", name)[-60:].strip(". ") or "sheet")
        with path.open("wb") as copy:
            shutil.copyfileobj(content, copy)
        return apart(station, record_file)(station, stack, test_id, path, options, dry_run=dry_run)


def record_typed(
    station: Station,
    stack: str,
    test_id: str,
    columns: Mapping[str, Sequence[str]],
    options: SheetOptions,
    *,
    dry_run: bool = False,
) -> Recording:
    """Cells by heading, which are read exactly as a file's are. The headings count as row 1."""
    if not any(any(cells) for cells in columns.values()):
        raise InputError(
            "表中还没有数据。请填写，或上传文件。", "The sheet is empty. Fill it in, or upload a file."
        )
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, tr("检测表", "Sheet"))
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows([list(columns), *zip_longest(*columns.values(), fillvalue="")])
        return _record_sheet(station, stack, test_id, path, options, dry_run, typed=True)


def typed_headings(test: Test) -> list[Heading]:
    """The columns of a sheet to type."""
    return to_fill_in(to_be_completed(test.all_headings))


def blank_sheet(station: Station, stack: str, test_id: str, channel: str) -> bytes:
    """A workbook to fill in, in the analyzer's unit."""
    settings = station.config.stack(stack)
    source, test = candidates(station, settings, test_id, channel, None)[0]
    own, standard = settings.channels[channel], station.config.standards.get(source or "")
    return blank_workbook(test, own.channel, own.unit, standard)


def _record_sheet(
    station: Station,
    stack: str,
    test_id: str,
    path: Path,
    options: SheetOptions,
    dry_run: bool,
    typed: bool = False,
) -> Recording:
    """Read the sheet, fill in what the station's own data can tell, and record it.

    A `typed` one had its unit over each column.
    """
    test = find_test(station, stack, test_id, options.channel, options.plugin)
    sheet = read_rows(path, test.all_headings, station.calendar, options.sheet)
    unit = sheet_unit(options.unit, sheet.unit, Unit.MG_M3) if options.unit else sheet.unit
    rows, notes = [], list(sheet.notes)
    for channel, own in by_channel(station, stack, sheet.rows, options.channel).items():
        test = find_test(station, stack, test_id, channel, options.plugin)
        own_unit = unit or station.config.stack(stack).channels[channel].unit
        filled = completed(station, stack, channel, test, own, own_unit, options.delay_seconds)
        rows += [{**row, "channel": channel} for row in filled]
        # A laboratory does not report in the analyzer's unit.
        if unit is None and not typed and is_paired(test.all_headings):
            notes += assumed_unit(test.all_headings, own_unit)
    judged = judged_checks(
        station,
        stack,
        test_id,
        rows,
        plugin=options.plugin,
        unit=unit,
        full_scale=options.full_scale,
        time=options.time,
        purpose=options.purpose,
        details=options.details,
    )
    stored = store(station, stack, judged, options.supersede, dry_run)
    if not dry_run:
        notes += _still_overdue(station, stack, {each.channel for each in judged})
    return Recording(stored.checks, stored.effect, notes, stored.standing, stored.superseded)


def _still_overdue(station: Station, stack: str, channels: set[str]) -> Iterator[Text]:
    """A first check starts its clock, so an old one makes data invalid that has not even been measured yet."""
    for each in station.record(stack).control.periods:
        if each.note == Note.OVERDUE and each.channel in channels and station.now() in each.span:
            since = station.calendar.show(each.span.start)
            yield Text(
                f"{each.channel} 的 {each.test} 自 {since} 起超期：此后的数据均无效，直到录入下一次检测。",
                f"The {each.test} of {each.channel} has been overdue since {since}. "
                "Its data is invalid from then until the next one is recorded.",
            )
