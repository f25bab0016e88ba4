"""One verification, from the chain to the results."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

from sqlalchemy import Connection
from sqlalchemy.exc import DatabaseError

from cems_core.config import StationConfig
from cems_core.model.clock import Clock, ManualClock
from cems_core.model.errors import InputError
from cems_core.model.frames import RESULTS
from cems_core.model.periods import ALWAYS, Calendar, Period, Span, union
from cems_core.model.remedies import REBUILD, RESTORE, Advice
from cems_core.model.text import Text
from cems_core.records.computing import EXTENT, rebuilt
from cems_core.records.progress import ResultProgress
from cems_core.station.losses import check_files
from cems_core.station.station import Station
from cems_core.store import inspection, journal, witness
from cems_core.store.connecting import connect
from cems_core.store.faults import fault_of
from cems_core.verify.chain import Chain, Head, check_head, removed
from cems_core.verify.digests import JournalDigests
from cems_core.verify.discrepancies import (
    GARBAGE,
    RESTORING,
    Checked,
    Damage,
    Discrepancies,
    Discrepancy,
    instant,
    rebuilding,
)
from cems_core.verify.raw import RawCheck
from cems_core.verify.rebuilding import SalvagedRecord
from cems_core.verify.results import ResultCheck

_RAW_SHARE = 0.3  # of the time that a verification takes
_BEHIND = Text(
    "数据库缺少最后写入的数据：其 WAL 文件丢失，或它被换成了旧的副本。",
    "The database lacks what was last written to it: its WAL file was lost, or an older copy was put back.",
)


@dataclass(frozen=True)
class Verification:
    head: Head
    checked: Mapping[str, int]  # entries, blocks, live_minutes, attachments, hours, days
    findings: Sequence[Discrepancy]  # the first of each subject
    counts: Mapping[Checked, int]  # of them all

    @property
    def passed(self) -> bool:
        return not self.findings

    @property
    def advice(self) -> list[Advice]:
        """What to do: restore, or rebuild each stack whose results alone are wrong."""
        found = [RESTORING] if any(each.remedy == RESTORE for each in self.findings) else []
        starts: dict[str, list[int | None]] = {}
        for each in self.findings:
            if each.remedy == REBUILD and each.stack:
                starts.setdefault(each.stack, []).append(each.start)
        return [
            *found,
            *(rebuilding(name, min(filter(None, its), default=0)) for name, its in starts.items()),
        ]


def open_untouched(config: StationConfig) -> Station:
    """The station as it lies. `Station.open` would write to it, and trusts what it reads."""
    check_files(config)
    path = config.sqlite_file
    if not config.database and not path.is_file():
        raise InputError(
            f"{path} 不存在，没有可校验的数据。请检查 station.data_dir。",
            f"{path} does not exist, so there is nothing to verify. Check station.data_dir.",
        )
    database = connect(config.database, path)
    try:
        with suppress(DatabaseError):  # damage is for `verify` to report
            database.is_current()
    except InputError:
        database.close()
        raise
    return Station(config, database, Clock(), user="")


def verify(
    station: Station,
    progress: Callable[[float], None] = lambda share: None,
    heads: Sequence[Head] = (),
    results: bool = True,
) -> Verification:
    """Check one unchanging view of the database. `heads` are earlier ones that the chain must still hold.

    Without `results` it checks only what cannot be rebuilt: the log, the raw data and the attachments.
    """
    run, database = _Run(progress), station.database
    known = witness.recall(Path(str(database.engine.url.database))) if database.is_sqlite else None
    with (
        run.surviving(Checked.DATABASE, Text("数据库无法读取", "The database cannot be read")),
        inspection.snapshot(station.database) as snapshot,
        snapshot.read() as connection,
    ):
        run.check(replace(station, database=snapshot), connection, heads, results)
        if known and not run.findings.kept and witness.reached(snapshot) < known:
            run.findings.add(Discrepancy(Checked.DATABASE, Damage.REMOVED, _BEHIND))
    kept = sorted(run.findings.kept, key=lambda finding: list(Checked).index(finding.subject))
    return Verification(run.head, run.checked, kept, run.findings.counts)


class _Run:
    def __init__(self, progress: Callable[[float], None]) -> None:
        self.head = Head(0, journal.GENESIS)
        self.findings = Discrepancies()
        self.checked = Counter(entries=0, blocks=0, live_minutes=0, attachments=0, hours=0, days=0)
        self._progress = progress
        self._raw: dict[str, RawCheck] = {}

    @contextmanager
    def surviving(self, subject: Checked, failure: Text, stack: str | None = None) -> Iterator[None]:
        """What cannot be checked has not passed. A full disk or a lost connection is no finding, and is raised."""
        try:
            yield
        except GARBAGE as error:
            if fault_of(error):
                raise
            why = str(getattr(error, "orig", error)).partition("\n")[0][:200] or type(error).__name__
            message = Text(f"{failure.zh}：{why}", f"{failure.en}: {why}")
            self.findings.add(Discrepancy(subject, Damage.UNREADABLE, message, stack))

    def check(self, station: Station, connection: Connection, heads: Sequence[Head], results: bool) -> None:
        digests, latest = self._check_chain(connection, heads)
        station = _as_recorded(station, digests, latest)
        stacks = inspection.stacks(connection)
        for done, stack in enumerate(stacks):
            self._progress(_RAW_SHARE * done / len(stacks))
            self._raw[stack] = RawCheck(
                connection, station.calendar, stack, digests.stacks[stack], self.findings, self.checked
            )
            failure = Text(f"{stack} 的原始数据无法读取", f"{stack}: the raw data cannot be read")
            with self.surviving(Checked.RAW, failure, str(stack)):
                self._raw[stack].run()
        last = max([journal.issued(connection), *(raw.last_entry for raw in self._raw.values())])
        if last > self.head.number and not self.findings.counts[Checked.LOG]:
            self.findings.add(removed(self.head.number + 1, last))
        for done, stack in enumerate(stacks if results else ()):
            failure = Text(f"{stack} 的结果无法重算", f"{stack}: the results cannot be rebuilt")
            with self.surviving(Checked.RESULT, failure, str(stack)):
                self._check_results(station, self._raw[stack], done)

    def _check_chain(self, connection: Connection, heads: Sequence[Head]) -> tuple[JournalDigests, int]:
        """Also gives the time of the last entry, if the chain bears it out."""
        digests, latest = JournalDigests(), 0
        for row in Chain(self.findings).walk(journal.rows(connection)):
            digests.note(row)
            latest = instant(row["at"]) or 0
        number, digest = journal.head(connection)
        self.head, self.checked["entries"] = Head(number, str(digest)), digests.entries
        if not digests.entries:
            self.findings.add(
                Discrepancy(Checked.LOG, Damage.REMOVED, Text("日志为空。", "The log is empty."))
            )
        for finding in (finding for head in heads for finding in check_head(connection, head)):
            self.findings.add(finding)
        return digests, 0 if self.findings.kept else latest

    def _check_results(self, station: Station, raw: RawCheck, done: int) -> None:
        """A minute that came late counts from the next closing, so the results may have it or not."""
        extent = _extent(raw)
        whole = Span(extent[0].start, extent[-1].end) if extent else ALWAYS

        def reached(at: int) -> None:
            share = (done + Span(whole.start, at).seconds / whole.seconds) / len(self._raw)
            self._progress(_RAW_SHARE + (1 - _RAW_SHARE) * share)

        check = self._compare(SalvagedRecord(station.records, raw.stack, {}, reached), raw, extent)
        late = {stack: [at for at in each.unclosed if at in whole] for stack, each in self._raw.items()}
        if check.findings.kept and any(late.values()):
            other = self._compare(SalvagedRecord(station.records, raw.stack, late, reached), raw, extent)
            check = min(check, other, key=lambda each: each.findings.counts.total())
        self.findings.extend(check.findings)
        self.checked.update(check.checked)

    def _compare(self, record: SalvagedRecord, raw: RawCheck, extent: list[Span]) -> ResultCheck:
        hours = days = RESULTS.to_frame()
        if record.version.events:
            hours, days = rebuilt(record, extent)
        doubted = self.findings.counts[Checked.LOG] or any(
            self._raw[s].damaged for s in record.family if s in self._raw
        )
        remedy = RESTORE if doubted else REBUILD
        check = ResultCheck(
            raw.connection, raw.calendar, raw.stack, remedy, extent, union(raw.damaged), union(raw.pruned)
        )
        check.compare(Period.HOUR, hours)
        check.compare(Period.DAY, days)
        return check


def _as_recorded(station: Station, digests: JournalDigests, latest: int) -> Station:
    """The station in the zone of its data, with a clock that stands still and is not behind the log."""
    config = station.config
    with suppress(*GARBAGE):
        config = replace(config, calendar=Calendar(ZoneInfo(digests.timezone or "")))
    return replace(station, config=config, clock=ManualClock(max(station.now(), latest)))


def _extent(raw: RawCheck) -> list[Span]:
    """The hours that must have results. The stored progress is no evidence, so it can only add to them."""
    due = union(raw.due)
    spans = [raw.calendar.widen(Period.HOUR, Span(due[0].start, due[-1].end))] if due else []
    with suppress(*GARBAGE):
        spans = union(
            [
                *spans,
                *(span & ALWAYS for span in ResultProgress.load(raw.connection, raw.stack).facts[EXTENT]),
            ]
        )
    return spans
