"""The inspector's bundle: all that is on record about one stack over a span, in one folder or ZIP file."""

import codecs
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from cems_core.config.glossary import glossary_of
from cems_core.engine.merging import NO_MINUTES
from cems_core.files.folders import draft_folder, file_hash, safe_name, write_manifest
from cems_core.files.outputs import whole_file
from cems_core.files.renaming import put_in_place
from cems_core.model.documents import Block, Document, Heading, Paragraph
from cems_core.model.errors import InputError
from cems_core.model.frames import FLAG, NAMED_STATE, START, STATE, channels_in, flag_names, flag_of
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.operating_states import code_of
from cems_core.model.periods import ALWAYS, Period, Span, forwards
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import speaking
from cems_core.quality.forms import forms_by_kind
from cems_core.quality.upkeep.forms import upkeep_forms
from cems_core.records import audit
from cems_core.records.events.base import Withdrawal
from cems_core.records.events.quality import DeparturesAccepted
from cems_core.records.events.results import Mark, ReferenceResult
from cems_core.records.exporting import prepare_export
from cems_core.records.limit_listings import REMOVALS
from cems_core.records.listings import LOG, MARKS, REFERENCES, WITHDRAWN, who_and_when
from cems_core.records.marks import attachment_bytes
from cems_core.records.replaced import replaced_rows
from cems_core.records.stack_record import StackRecord
from cems_core.records.state_listings import SPELLS
from cems_core.review.documents.detail_reports import exceedance_report
from cems_core.review.documents.pages import page
from cems_core.review.documents.parameters import parameter_sheet
from cems_core.review.documents.reporting import write_report
from cems_core.review.documents.restatements import RESTATEMENTS, restatements
from cems_core.station.station import Station
from cems_core.station.subjects import ALL
from cems_core.tables.export import write_csv

Written = Iterator[tuple[str, str]]  # each file's name, and what it holds

_ENTRY = Column[Any]("id", "日志号", width=3)
_FILES = Listing[tuple[str, str, str]](
    Column("name", "文件名", 0, width=5),
    Column("what", "内容", 1, width=11),
    Column("hash", "SHA-256 前 16 位", 2, width=4),
)


@dataclass(frozen=True)
class Bundle:
    files: int
    empty: bool  # the span has no result
    manifest: str  # the SHA-256 of the list of hashes


def write_bundle(
    station: Station,
    stack: str,
    span: Span,
    target: Path,
    progress: Callable[[float], None] = lambda share: None,
) -> Bundle:
    """A `target` that ends in .zip is a ZIP file; any other is a new folder. It covers whole hours."""
    zipped = target.suffix.lower() == ".zip"
    station.config.stack(stack)
    forwards(span)
    if target.exists() and not zipped and (not target.is_dir() or any(target.iterdir())):
        raise InputError(
            f"{target} 已存在。请给出新的文件夹，或以 .zip 结尾的文件名。",
            f"{target} exists already. Name a new folder, or a file that ends in .zip.",
        )
    span = station.calendar.widen(Period.HOUR, span)
    with draft_folder(target) as draft:
        writer = _Writer(station, stack, span, draft)
        with speaking("zh"):
            writer.write(progress)
        hashes = write_manifest(draft)
        if zipped:
            with whole_file(target) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
                for name in hashes:
                    archive.write(draft / name, name)
        else:
            if (folder := target.resolve()).exists():
                folder.rmdir()
            put_in_place(draft, folder)
    return Bundle(len(hashes), writer.empty, hashes["SHA256SUMS.txt"])


@dataclass(frozen=True)
class _Writer:
    station: Station
    stack: str
    span: Span
    folder: Path
    is_inlet: bool = False

    @property
    def empty(self) -> bool:
        return not self.span & self.station.extent(self.stack)

    @cached_property
    def _record(self) -> StackRecord:
        return self.station.closed_record(self.stack)

    @cached_property
    def _journal(self) -> list[audit.LogLine]:
        return audit.log(self.station.records, self.stack, glossary=glossary_of(self.station.config))

    @property
    def _with_minutes(self) -> Span:
        """The part of the span whose minutes have not been pruned."""
        return self.span & Span(self._record.pruned_to, self.span.end)

    @cached_property
    def _channels(self) -> Mapping[str, ChannelSettings]:
        return self._record.timeline.channels(ALWAYS)

    def write(self, progress: Callable[[float], None]) -> None:
        parts = (
            self._parameters,
            self._raw,
            self._replaced,
            self._results,
            self._exceedances,
            self._marks,
            self._spells,
            self._removals,
            self._references,
            self._checks,
            self._upkeep,
            self._log,
        )
        contents: list[tuple[str, str]] = []
        for done, part in enumerate(parts, 1):
            contents += part()
            progress(done / len(parts))
        self._index(contents)

    def _parameters(self) -> Written:
        yield self._save("parameters.html", parameter_sheet(self.station, self.stack, self.span))

    def _raw(self) -> Written:
        record, calendar = self._record, self.station.calendar
        recorded = self._with_minutes & record.recorded
        months = (record.raw_minutes(each & recorded) for each in calendar.spans(Period.MONTH, recorded))
        raw = pl.concat([NO_MINUTES, *months], how="diagonal")
        schema: dict[str, pl.DataType] = {STATE: FLAG}
        for channel in channels_in(raw):
            schema |= {channel: pl.Float64(), flag_of(channel): FLAG}
        raw = pl.concat([raw, pl.DataFrame(schema=schema)], how="diagonal")
        times = [calendar.local(start).isoformat(" ", "minutes") for start in raw[START]]
        readable = (
            flag_names(pl.col(name)) if kind == FLAG else pl.col(name) for name, kind in schema.items()
        )
        table = raw.select(pl.Series("time", times, pl.String), *readable)
        if NAMED_STATE in raw:
            named = _with_names(record.timeline.states(ALWAYS), NAMED_STATE, STATE)
            table = table.with_columns(raw[NAMED_STATE]).with_columns(named).drop(NAMED_STATE)
        table.rename(lambda name: name.replace(".", "_")).write_csv(
            self.folder / "raw-minutes.csv", include_bom=True
        )
        restated = restatements(record, recorded) if recorded else []
        but = "（restated.html 所列的除外）" if restated else ""
        yield (
            "raw-minutes.csv",
            f"原始分钟读数及仪器自带的标记，未经换算{but}，单位见参数表（{len(table)} 行）",
        )
        if restated:
            yield self._list("restated.html", "设置更正后重新解释的读数", RESTATEMENTS, restated)

    def _replaced(self) -> Written:
        if (rows := replaced_rows(self._record, self.span)).is_empty():
            return
        times = [self.station.calendar.local(start).isoformat(" ", "minutes") for start in rows[START]]
        rows = rows.with_columns(flag_names(pl.col(name)) for name in ("flag", "flag_after"))
        table = rows.select(pl.Series("time", times, pl.String), pl.exclude(START))
        if (rows["channel"] == STATE).any() and (states := self._record.timeline.states(ALWAYS)):
            table = table.with_columns(
                _with_names(states, "value", "flag"), _with_names(states, "value_after", "flag_after")
            )
            table = table.with_columns(
                pl.when(pl.col("channel") != STATE).then(pl.col("value", "value_after"))
            )
        table.write_csv(self.folder / "replaced-readings.csv", include_bom=True)
        yield (
            "replaced-readings.csv",
            f"被替换或撤销的读数、其后的读数（_after）及日志号，均为当时所存的数值（{len(table)} 行）",
        )

    def _results(self) -> Written:
        for period, name, words in (
            (Period.MINUTE, "minutes.csv", "分钟"),
            (Period.HOUR, "hours.csv", "小时"),
        ):
            span = self._with_minutes if period == Period.MINUTE else self.span
            if span != self.span:
                words = f"保留期限内的{words}"
            if not span:
                continue
            export = prepare_export(self._record, period, span)
            with (self.folder / name).open("wb") as stream:
                stream.write(codecs.BOM_UTF8)
                write_csv(export, stream)
            yield name, f"{words}数据：标干浓度、折算浓度、排放量和标记（{export.periods} 行）"

    def _exceedances(self) -> Written:
        yield self._save("exceedances.html", exceedance_report(self.station, self.stack, ALL, self.span))

    def _marks(self) -> Written:
        found = self._record.marks_that_apply(self.span)
        listing = MARKS.showing("id", "span", "channel", "flag", "reason", "who", "withdrawn").but(
            _ENTRY,
            Column("channel", "通道", words=self._marked, width=5),
            Column("reason", "原因", _reason, width=14),
            Column("who", "标记人和时间", words=who_and_when, width=8),
        )
        yield self._list("marks.html", "人工标记", listing, found)
        for mark in found:
            if mark.attachment:
                with whole_file(self.folder / _attached(mark)) as stream:
                    stream.write(attachment_bytes(self._record, mark.attachment))
                yield _attached(mark), f"第 {mark.id} 号标记的附件：{mark.attachment.name}"

    def _spells(self) -> Written:
        if self._record.timeline.states(self.span):
            yield self._list("states.html", "工况时段及豁免", SPELLS, self._record.spells(self.span))

    def _removals(self) -> Written:
        """The efficiencies, and all that is on record about the inlet from which they come."""
        if not (inlets := self._record.inlets(self.span)) or self.is_inlet:
            return
        yield self._list("removal.html", "去除效率", REMOVALS, self._record.removals(self.span))
        for stack in (each.stack for each in inlets if each.stack in self.station.config.stacks):
            (folder := self.folder / f"inlet-{stack}").mkdir()
            _Writer(self.station, stack, self.span, folder, is_inlet=True).write(lambda share: None)
            yield f"{folder.name}/index.html", f"进口 {stack} 同一时段的资料目录"

    def _references(self) -> Written:
        found = [each for each in self._record.events(ReferenceResult) if each.span & self.span]
        listing = REFERENCES.but(
            _ENTRY,
            Column("values", "结果", words=_values, width=12),
            Column("who", "录入人和时间", words=who_and_when, width=8),
            WITHDRAWN,
        )
        yield self._list("references.html", "参比方法监测结果", listing, found)

    def _checks(self) -> Written:
        done = {each.id for each in self._record.checks(self.span, withdrawn=True)}
        done |= {each.id for each in self._record.events(DeparturesAccepted) if each.check in done}
        lines = [
            line
            for line in self._journal
            if line.entry.id in done or (isinstance(line.event, Withdrawal) and line.event.entry in done)
        ]
        yield self._list("checks.html", "校准和校验记录", LOG.without("stack"), lines)
        for number, (kind, form) in enumerate(forms_by_kind(self.station, self.stack, self.span).items(), 1):
            yield self._save(f"checks/{safe_name(number, '-'.join(kind) + '.html')}", form)

    def _upkeep(self) -> Written:
        for name, form in upkeep_forms(self.station, self.stack, self.span):
            yield self._save(f"upkeep-{name}.html", form)

    def _log(self) -> Written:
        """What was written in the span, and what was written about it at any time."""
        chosen: dict[int, audit.LogLine] = {}
        for line in self._journal:
            entry, event = line.entry, line.event
            undoes = isinstance(event, Withdrawal) and event.entry in chosen
            if entry.at in self.span or (event and event.span & self.span) or undoes:
                chosen[entry.id] = line
        yield self._list("log.html", "审计日志", LOG.without("stack"), list(chosen.values()))

    def _index(self, contents: list[tuple[str, str]]) -> None:
        number, head = self.station.journal.head()
        files = ((name, words, file_hash(self.folder / name)[:16]) for name, words in contents)
        blocks: list[Block] = [
            *([Paragraph("本时段没有数据。")] if self.empty else []),
            *_FILES.blocks("文件", files),
            Heading("核对方法"),
            Paragraph(
                f"本资料由 {self.station.user} 导出。此时审计日志的末条是第 {number} 条，其哈希为：\n{head}\n"
                "请保存这个值：此后若有人改写在它之前的日志，该条的哈希就会不同。\n"
                "SHA256SUMS.txt 列有每个文件的完整哈希，可用 sha256sum -c SHA256SUMS.txt 核对。\n"
                "数据文件中的时间是各时段的开始时刻。"
            ),
        ]
        self._save("index.html", page(self.station, self.stack, self.span, "现场检查资料目录", blocks))

    def _list(self, name: str, title: str, listing: Listing[Any], rows: Sequence[object]) -> tuple[str, str]:
        _, table = listing.blocks(title, rows, self.station.calendar, self._channels)
        self._save(name, page(self.station, self.stack, self.span, title, [table]))
        return name, f"{title}（{len(rows)} 条）"

    def _save(self, name: str, document: Document) -> tuple[str, str]:
        write_report(self.station, document, self.folder / name)
        return name, document.title

    def _marked(self, mark: Mark, naming: Naming) -> str:
        if mark.stack != self.stack:
            return f"{mark.stack} 的工况"
        return naming.channel(mark.channel) if mark.channel else "全部"


def _with_names(states: Iterable[str], code: str, flag: str) -> pl.Expr:
    """A column of flags, with an operating state's id wherever the column `code` names one."""
    ids = {float(code_of(name)): name for name in states}
    return pl.coalesce(pl.col(code).replace_strict(ids, default=None, return_dtype=pl.String), flag).alias(
        flag
    )


def _attached(mark: Mark) -> str:
    """Where the bundle keeps the mark's attachment; empty if it has none."""
    return f"attachments/{safe_name(mark.id, mark.attachment.name)}" if mark.attachment else ""


def _reason(mark: Mark) -> str:
    return mark.reason + (f"\n附件：{_attached(mark)}" if mark.attachment else "")


def _values(result: ReferenceResult, naming: Naming) -> str:
    measured = ((naming.channels[name].channel, value) for name, value in result.values.items())
    return "\n".join(f"{channel.label} {value:.12g} {channel.unit}" for channel, value in measured)
