"""Taking an import back.

Each of its days gets a new version, made by laying over one another again what every other delivery gave: the
live recording, and the imports still in force. No version is removed.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import polars as pl
from sqlalchemy import Connection

from cems_core.engine.merging import merged_rows
from cems_core.engine.samples import MINUTE_OF_SAMPLE, to_minutes
from cems_core.model.frames import START
from cems_core.model.periods import Span
from cems_core.records.events.base import Withdrawal
from cems_core.records.events.data import Import
from cems_core.records.import_doubts import check_withdrawal
from cems_core.records.origins import Origins
from cems_core.records.publishing import Draft
from cems_core.records.raw import RawRecord
from cems_core.records.restating import restated
from cems_core.records.versions import NO_ROWS, cells_of, minutes_of, not_in, rows_of, within
from cems_core.store import blocks
from cems_core.store.blocks import Block, Kind


def take_back(draft: Draft, wrong: Import) -> None:
    """Stage the raw data as it would be had `wrong` never been imported."""
    record = draft.record
    if wrong.start < record.pruned_to:
        raise record.minutes_gone()
    check_withdrawal(record, wrong)
    imports = record.records.journal.read(Import, stack=record.stack)
    others = [each for each in imports if each.id != wrong.id and not each.withdrawn]
    void = {wrong.id, *(each.id for each in imports if each.withdrawn)}
    void |= {each.id for each in record.events(Withdrawal)}
    remade = partial(_remade, record, record.origins.without(wrong))
    history: dict[Span, list[Block]] = {}
    frames: dict[Kind, dict[Span, pl.DataFrame]] = {kind: {} for kind in Kind}
    latest: dict[Kind, dict[int, Block]] = {kind: {} for kind in Kind}
    with record.records.database.read() as connection:
        for kind in Kind:
            for block in blocks.versions(connection, record.stack, kind):
                history.setdefault(block.day, []).append(block)
                latest[kind][block.day.start] = block
        for day, versions in history.items():
            if wrong.span & day or any(block.entry == wrong.id for block in versions):
                standing = {each.id: each for each in others if each.span & day}
                for kind, rows in _replayed(connection, versions, standing, void, remade).items():
                    if (last := latest[kind].get(day.start)) and last.blob:
                        frames[kind][day] = minutes_of(rows) if kind == Kind.MINUTES else rows
    if wrong.stated is not None:  # the same numbers may go back to a file that said something else of them
        draft.dirty.append(wrong.span)
    for kind in Kind:
        draft.dirty += [block.day for block in draft.stage(kind, frames[kind], latest[kind])]


def _replayed(
    connection: Connection,
    versions: Sequence[Block],
    imports: Mapping[int, Import],
    void: set[int],
    remade: Callable[[Import, Span, pl.DataFrame, pl.DataFrame], pl.DataFrame],
) -> dict[Kind, pl.DataFrame]:
    """One day's rows, without what the entries in `void` gave."""
    was, kept = dict(NO_ROWS), dict(NO_ROWS)
    entries = {*imports, *(block.entry for block in versions)}
    last = max(entries - void, default=0)
    for entry in sorted(each for each in entries if each <= last):
        now = was | {block.kind: rows_of(connection, block) for block in versions if block.entry == entry}
        if entry not in void:
            repeated = imports[entry].repeated if entry in imports else {}
            given = {
                kind: merged_rows(not_in(now[kind], was[kind]), within(kind, now[kind], repeated))
                for kind in Kind
            }
            if entry in imports and not given[Kind.SAMPLES].is_empty():
                given[Kind.MINUTES] = remade(
                    imports[entry], versions[0].day, kept[Kind.SAMPLES], given[Kind.SAMPLES]
                )
            kept = {kind: merged_rows(kept[kind], given[kind]) for kind in Kind}
        was = now
    return kept


def _remade(
    record: RawRecord, origins: Origins, file: Import, day: Span, earlier: pl.DataFrame, given: pl.DataFrame
) -> pl.DataFrame:
    """The cells that a file's samples make, with the other samples of their minutes, in the units of its own."""
    timeline = record.timeline if file.stated is None else origins.history.timeline_of(file)
    earlier = restated(replace(origins, before=file.id), Kind.SAMPLES, earlier, day, timeline)
    every = merged_rows(earlier, given).with_columns(MINUTE_OF_SAMPLE)
    touched = every.join(given.select(MINUTE_OF_SAMPLE, "channel"), on=[START, "channel"], how="semi")
    return cells_of(to_minutes(touched.drop(START), timeline=timeline))
