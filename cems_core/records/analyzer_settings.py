"""What the analyzers have shown of their own range and slope: the latest values, and each change."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass

from cems_core.model.analyzer_settings import AnalyzerSetting, SettingPoint
from cems_core.model.periods import ALWAYS, Span
from cems_core.records.events.operation import AnalyzerSettingSeen
from cems_core.records.journal import Journal
from cems_core.store.state import WorkingState

_SAME = 0.001  # a smaller share is a register's noise, and no change


@dataclass(frozen=True)
class Shown:
    """The value that an analyzer showed when it was last read, and since when it has shown that."""

    value: float
    since: int


def is_same(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and math.isclose(one, other, rel_tol=_SAME)


def latest(working: WorkingState, stack: str, channel: str, setting: AnalyzerSetting) -> Shown | None:
    """None if it has never been read, or is no longer watched. Any thread or process may ask."""
    stored = working.get(_key(stack, channel, setting))
    return Shown(**stored) if stored else None


def history(journal: Journal, stack: str) -> Iterator[tuple[AnalyzerSettingSeen, Span]]:
    """Each entry, oldest first, and the time until the next for the same setting. The last has no end."""
    entries = journal.read(AnalyzerSettingSeen, stack=stack)
    ends: dict[tuple[str, str], int] = {}
    spans = []
    for each in reversed(entries):
        spans.append(Span(each.at, ends.get((each.channel, each.setting), ALWAYS.end)))
        ends[each.channel, each.setting] = each.at
    return zip(entries, reversed(spans), strict=True)


class SettingLog:
    """Keeps what one stack's analyzers show. Only the running station has one, so nobody else writes these."""

    def __init__(self, journal: Journal, stack: str) -> None:
        self._journal, self._stack = journal, stack
        self._working = WorkingState(journal.database)
        self._last = {(each.channel, each.setting): each for each, _ in history(journal, stack)}

    def note(self, point: SettingPoint, value: float) -> None:
        """The journal gets what is new, but not an analyzer's switching between its two ranges."""
        channel, setting, value = point.channel, point.setting, float(f"{value:.7g}")
        last, differs = self._last.get((channel, setting)), not point.agrees(value)
        shown = latest(self._working, self._stack, channel, setting)
        if shown is None or not is_same(shown.value, value):
            new = Shown(value, int(self._journal.clock.now()))
            self._working.put(_key(self._stack, channel, setting), asdict(new))
        in_either_range = len(point.expected) > 1 and not differs
        as_before = (
            last is not None
            and (tuple(last.expected), last.differs) == (point.expected, differs)
            and (in_either_range or is_same(last.value, value))
        )
        if not as_before:
            self._add(channel, setting, value=value, expected=list(point.expected), differs=differs)

    def keep_only(self, points: tuple[SettingPoint, ...]) -> None:
        """Close the history of each setting that the station file no longer watches."""
        for channel, setting in self._last.keys() - {(each.channel, each.setting) for each in points}:
            if self._last[channel, setting].value is not None:
                self._working.put(_key(self._stack, channel, setting), None)
                self._add(channel, setting, value=None, expected=[], differs=False)

    def _add(
        self,
        channel: str,
        setting: AnalyzerSetting,
        value: float | None,
        expected: list[float],
        differs: bool,
    ) -> None:
        last = self._last.get((channel, setting))
        self._last[channel, setting] = self._journal.add(
            AnalyzerSettingSeen(
                stack=self._stack,
                channel=channel,
                setting=setting,
                before=last.value if last else None,
                value=value,
                expected=expected,
                differs=differs,
            )
        )


def _key(stack: str, channel: str, setting: AnalyzerSetting) -> str:
    return f"analyzer.{stack}.{channel}.{setting.value}"
