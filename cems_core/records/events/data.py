"""Events about raw data: its arrival, its sealing and its pruning."""

from cems_core.model.measures import UNSTATED, Measure
from cems_core.model.periods import Calendar, Span
from cems_core.model.text import Text, tr
from cems_core.records.events.base import (
    Digests,
    Event,
    From,
    OpenFrom,
    Phrases,
    Spanning,
    To,
    Withdrawable,
    open_span,
)


class Import(Spanning, Withdrawable):
    """Readings from a file were stored."""

    kind = "import"
    label = Text("导入", "Import")

    file: str
    start: From
    end: To
    replaced: int  # readings that it took the place of
    rows: int | None = None
    sha256: str | None = None  # of the file
    as_reported: bool = False  # whether they are an older system's hours
    step: int | None = None  # the seconds that a row stood for, if more than a minute
    blocks: Digests = {}
    repeated: dict[str, list[tuple[int, int]]] = {}  # the stored rows that it gave again, as `versions.Runs`
    stated: dict[str, Measure] | None = (
        None  # by channel, what its header said; earlier releases did not note it
    )
    read_under: int | None = None  # the number of the last settings by which its numbers were converted

    def measure(self, channel: str) -> Measure | None:
        """What the file said of the channel's numbers; None if that is not known. A program's readings say nothing."""
        if self.stated is None:
            return None if self.sha256 else UNSTATED
        return self.stated.get(channel, UNSTATED)

    def describe(self, calendar: Calendar) -> Phrases:
        yield from (self.file, str(calendar.between(self.span)))
        if self.rows:
            yield tr(f"{self.rows} 行", f"rows: {self.rows}")
        if self.as_reported:
            yield tr("按原系统上报值保存", "kept as reported")
        if self.replaced:
            yield tr(f"替换了 {self.replaced} 个读数", f"readings replaced: {self.replaced}")


class _LiveMinutes(Spanning):
    start: From
    end: To
    minutes: int

    def describe(self, calendar: Calendar) -> Phrases:
        return str(calendar.between(self.span)), tr(f"{self.minutes} 分钟", f"minutes: {self.minutes}")


class HourClosed(_LiveMinutes):
    """Live minutes of one day were counted in the results."""

    kind = "live"
    label = Text("小时结算", "Hour closed")

    digest: str  # of those minutes' own digests


class DaySealed(_LiveMinutes):
    """A day's live minutes were moved into its blocks."""

    kind = "seal"
    label = Text("日数据封存", "Day sealed")

    entries: list[int]  # the numbers of the events that had closed them
    altered: list[tuple[int, int]] = []  # the start and end of those that no longer matched their digests
    blocks: Digests = {}

    def describe(self, calendar: Calendar) -> Phrases:
        yield from super().describe(calendar)
        for start, end in self.altered:
            when = calendar.between(Span(start, end))
            yield tr(f"封存前被改动：{when}", f"altered before sealing: {when}")


class Pruning(Event):
    """Old samples, minutes or cleared alarms were removed, as `[retention]` asks."""

    kind = "prune"
    label = Text("清理过期数据", "Pruned")

    start: OpenFrom = None
    end: To
    pruned: list[str]  # the keys of the blocks
    results: str | None = None  # where minutes went: the digest of the results, which are final from then on
    alarms: int | None = None
    # What those minutes said: start, end, flag and name's code.
    states: list[tuple[int, int, int, int | None]] = []
    # The windows that broke a limit: start, channel, the limit's `sort_of`, mean and whether it is corrected.
    windows: list[tuple[int, str, str, float, bool]] = []
    # The windows and hours that were exempt though partly in no state: start, channel and the limit's `sort_of`.
    exempt: list[tuple[int, str, str]] = []

    @property
    def span(self) -> Span:
        return Span(0, 0) if self.alarms is not None else open_span(self.start, self.end)

    def describe(self, calendar: Calendar) -> Phrases:
        days = len(self.pruned)
        if self.alarms is not None:
            yield tr(f"{self.alarms} 条已消除的报警", f"{self.alarms} cleared alarms")
        elif self.results:
            yield tr(f"{days} 天的分钟数据", f"{days} days of minutes")
        else:
            yield tr(f"{days} 天的采样数据", f"{days} days of samples")
        yield str(calendar.between(open_span(self.start, self.end)))
