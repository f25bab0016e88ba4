"""A stack's record against the platform's export: what differs, why, and what to send again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cems_core.files.folders import file_hash
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, DAY, HOUR, Calendar, Period, Span, hull, union
from cems_core.model.remedies import RESEND, Operation, Option
from cems_core.model.text import Text
from cems_core.model.transmission import Transmission
from cems_core.paperwork.comparing.matching import ROW, FileDifference, FileMatch
from cems_core.paperwork.comparing.ours import our_results
from cems_core.paperwork.comparing.systematic import Cause, causes, explained
from cems_core.records.import_files import check_mapping
from cems_core.station.station import Station
from cems_core.tables.codes import as_sent
from cems_core.tables.files import gathered
from cems_core.tables.options import ReadOptions
from cems_core.tables.remarks import ColumnUse
from cems_core.tables.stated import StatedColumn, StatedFile, read_stated
from cems_core.uplink.figures import Notation

_LONGEST = 32 * DAY  # that one file of minutes is compared for; it bounds the memory


@dataclass(frozen=True)
class ComparedFile:
    name: str
    sha256: str
    columns: Sequence[ColumnUse]
    decimals: Mapping[str, str]  # to which each column of numbers was compared, by its letter
    not_compared: Sequence[ColumnUse]


@dataclass(frozen=True, kw_only=True)
class FileComparison:
    """What a comparison found.

    Attributes:
        compared: The hours in which both sides have data.
        differences: All of them, with the file taken at its word.
        remaining: Those that are left once the `causes` are allowed for.
        transmission: By pollutant, counted in the file's rows.
        platforms: Those that the stack reports to.
    """

    stack: str
    span: Span
    files: Sequence[ComparedFile]
    compared: int
    differences: Sequence[FileDifference]
    causes: Sequence[Cause]
    remaining: Sequence[FileDifference]
    transmission: Mapping[str, Transmission]
    warnings: Sequence[Text]
    platforms: Sequence[str]

    @property
    def rate(self) -> float | None:
        """The effective transmission rate of all the pollutants together."""
        return sum(self.transmission.values(), Transmission()).rate

    @property
    def left_out(self) -> int:
        """How many columns were not compared, although the user did not ask for that."""
        return sum(len(each.not_compared) for each in self.files)

    @property
    def values(self) -> list[FileDifference]:
        """The numbers and flags that still differ."""
        return [each for each in self.remaining if each.field != ROW]

    @property
    def gaps(self) -> list[tuple[Span, bool]]:
        """The runs that one side lacks, each with whether that side is the platform."""
        rows = [each for each in self.remaining if each.field == ROW]
        sides = ((side, union(e.span for e in rows if (e.theirs is None) == side)) for side in (True, False))
        return sorted((run, side) for side, runs in sides for run in runs)

    @property
    def resends(self) -> list[tuple[Span, str]]:
        """Exactly the runs that still differ and that we can send, each with its kind of data."""
        spans = defaultdict(list)
        for each in self.remaining:
            if each.can_resend:
                spans["hour" if each.step == HOUR else "minute"].append(each.span)
        return sorted((run, kind) for kind, own in spans.items() for run in union(own))

    def remedies(self, calendar: Calendar) -> list[Operation]:
        """With several platforms, the user names the one that the file came from."""
        platform = self.platforms[0] if len(self.platforms) == 1 else "PLATFORM"
        return [
            RESEND(
                stack=self.stack,
                start=calendar.show(s.start),
                end=calendar.show(s.end),
                kind=k,
                platform=platform,
            )
            for s, k in (self.resends if self.platforms else ())
        ]

    @property
    def verdict(self) -> Text:
        hours, count = self.compared, len(self.remaining)
        if self.causes:
            zh = f"比对了 {hours} 个小时，发现 {len(self.causes)} 个系统性原因；除此之外还有 {count} 处差异。"
            en = f"Hours compared: {hours}. Common causes: {len(self.causes)}. Differences beyond them: {count}."
        elif not hours:
            zh = "没有双方都有数据的小时，未能比对任何数值。请核对排放口和文件中的日期。"
            en = "No hour has data on both sides, so no value was compared. Check the stack and the file's dates."
        elif count:
            zh, en = (
                f"比对了 {hours} 个小时，有 {count} 处差异。",
                f"Hours compared: {hours}. Differences: {count}.",
            )
        else:
            zh = f"比对了 {hours} 个小时，所比对的各列没有差异。"
            en = f"Hours compared: {hours}. The columns that were compared show no difference."
        if self.left_out:
            zh, en = f"{zh}另有 {self.left_out} 列未比对。", f"{en} Columns not compared: {self.left_out}."
        return Text(zh, en)


def compare(
    station: Station, stack: str, paths: Sequence[Path], options: ReadOptions, span: Span = ALWAYS
) -> FileComparison:
    """Compare files and folders with the stack's record. An open end of `span` is that of the files' rows."""
    record = station.closed_record(stack)
    tables, strays = gathered(paths)
    options = replace(options, is_shared=len(tables) > 1)
    platforms = {
        name: each for name, each in station.config.platforms.items() if record.stack in each.factors
    }
    dialects = [Notation(each.version, each.factors[record.stack]) for each in platforms.values()]
    channels = {name: each.channel for name, each in record.timeline.channels(ALWAYS).items()}
    named = as_sent(channels.values(), record.stack, platforms.values())
    read = {
        path: read_stated(path, record.timeline, record.calendar, station.now(), options, named)
        for path in tables
    }
    check_mapping(options.mapping, [use for each in read.values() for use in each.uses])
    plain, best, files = [], [], []
    for path, due in _shares(read, span, station.now()).items():
        file = read[path]
        ours = our_results(record, file, Span(due.start - HOUR, due.end + HOUR))
        plain.append(match := FileMatch(file, ours, due, dialects))
        best.append(match := explained(match, channels))
        files.append(_described(match, file_hash(path)))
    differences = [each.differences() for each in plain]
    remaining = [
        b.differences() if b.shift or b.factors else d for b, d in zip(best, differences, strict=True)
    ]
    both = {start for each in best for start in each.given if each.has_data(start)}
    has_columns = any(each.decimals for each in files) or any(each.flagged for each in read.values())
    if not any(differences) and not (both and has_columns):
        raise InputError(
            "文件和本站在这段时间都没有可比对的数据。请核对排放口、日期和文件的表头。",
            "The file and the record have nothing to compare in that time. Check the stack, the dates and the headers.",
        )
    whole = hull(each.span for each in plain)
    absent = [name for name in record.hour_counts(whole) if not any(name in f.flags for f in read.values())]
    return FileComparison(
        stack=record.stack,
        span=whole,
        files=files,
        compared=len({record.calendar.span(Period.HOUR, start).start for start in both}),
        differences=_in_order(differences),
        causes=list(dict.fromkeys(cause for each in best for cause in causes(each, options.label))),
        remaining=_in_order(remaining),
        transmission=_transmission(best, [name for name, each in channels.items() if each.is_pollutant]),
        warnings=list(dict.fromkeys(_warnings(best, strays, sorted(absent)))),
        platforms=list(platforms),
    )


def _in_order(lists: Sequence[Sequence[FileDifference]]) -> list[FileDifference]:
    return sorted(dict.fromkeys(each for some in lists for each in some), key=lambda each: each.start)


def _shares(read: Mapping[Path, StatedFile], span: Span, now: int) -> dict[Path, Span]:
    """The time that each file answers for. A gap between two files falls to the earlier one."""
    own = {path: Span(each.starts[0], each.starts[-1] + each.step) & span for path, each in read.items()}
    if outside := [path.name for path, part in own.items() if not part]:
        raise InputError(
            f"{outside[0]}：文件中没有所比对时段的数据。请核对日期。",
            f"{outside[0]}: The file has no row in the span that is compared. Check the dates.",
        )
    whole = hull(own.values())
    start = whole.start if span.start == ALWAYS.start else span.start
    end = whole.end if span.end == ALWAYS.end else span.end
    shares = {}
    for path, part in sorted(own.items(), key=lambda pair: pair[1]):
        step = read[path].step
        following = min(
            (max(each.start, part.end) for each in own.values() if each.end > part.end), default=end
        )
        last = max(part.end, min(following, now - (now - part.end) % step))
        shares[path] = Span(start if part.start == whole.start else part.start, last)
        if step < HOUR and shares[path].seconds > _LONGEST:
            raise RemediableError(
                f"{path.name}：分钟数据一次最多比对一个月。请缩短时段，或导出小时数据。",
                f"{path.name}: Minutes are compared a month at a time. Shorten the span, or export hours.",
                Option("from"),
                Option("to"),
            )
    return shares


def _described(match: FileMatch, sha256: str) -> ComparedFile:
    """A column counts as compared only if it has a number to set against ours."""
    decimals = {each.letter: places for each in match.file.columns if (places := _decimals(match, each))}
    idle = {each.letter for each in match.file.columns} - set(decimals)
    left_out = [each for each in match.file.uses if each.letter in idle or each in match.file.unused]
    return ComparedFile(match.file.name, sha256, match.file.uses, decimals, left_out)


def _decimals(match: FileMatch, column: StatedColumn) -> str:
    places = sorted({figure.decimals for _, _, figure in match.pairs(column)})
    return "–".join(map(str, dict.fromkeys(places[:1] + places[-1:])))


def _transmission(matches: Sequence[FileMatch], pollutants: Sequence[str]) -> dict[str, Transmission]:
    """A period that the platform lacks is due unless our record says that the source was stopped."""
    flags: dict[str, dict[Span, Flag | None]] = defaultdict(dict)
    for match in matches:
        for name in (name for name in pollutants if name in match.file.flags):
            for start in match.starts:
                period = Span(start, start + match.file.step)
                flags[name][period] = flags[name].get(period) or match.received(name, start)
    return {name: Transmission.of(each.values()) for name, each in flags.items()}


def _warnings(matches: Sequence[FileMatch], strays: Sequence[Path], absent: Sequence[str]) -> Iterator[Text]:
    if names := ", ".join(each.name for each in strays):
        yield Text(f"跳过了不是表格的文件：{names}", f"Skipped files that are not tables: {names}")
    for file in (each.file for each in matches):
        yield from file.warnings
        if names := ", ".join(name for name in file.flags if name not in file.flagged):
            yield Text(
                f"{file.name} 没有 {names} 的数据标记列，因此未比对其标记；是否有效以本站的标记为准。",
                f"{file.name} has no column of flags for {names}, so those flags were not compared, "
                "and ours decide what is valid.",
            )
        if file.is_raw:
            yield Text(
                f"{file.name} 是湿基或工况读数，因此与分析仪的原始读数比对。",
                f"{file.name} has wet or actual readings, so it was compared with the analyzers' raw readings.",
            )
    if names := ", ".join(absent):
        yield Text(f"文件中没有 {names}，未予比对。", f"Not in the file, and so not compared: {names}.")
