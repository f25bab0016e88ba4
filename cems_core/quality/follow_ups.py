"""Checks that are owed besides the routine: after a loss of control or a repair, and on a high range.

Missing one only raises an alarm. Nothing here shapes a result.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.model.clauses import worded
from cems_core.model.editions import CLOCKS
from cems_core.model.flags import Note
from cems_core.model.periods import ALWAYS
from cems_core.model.text import Text
from cems_core.model.upkeep import AfterRepair, Consumable, Record, Repair
from cems_core.qa.duties import VERIFICATION
from cems_core.quality.judging import find_test
from cems_core.quality.upkeep.records import checklists, records
from cems_core.quality.upkeep.schedule import notice
from cems_core.records.duty_clocks import DutyClock
from cems_core.station.station import Station


@dataclass(frozen=True)
class FollowUp:
    id: str
    label: Text
    due: int | None  # None for a clock that has not started
    warn_from: int
    duty: tuple[str, str] | None  # the channel and test that it brings forward
    why: Text


def follow_ups(station: Station, stack: str) -> list[FollowUp]:
    """The earliest first. A stack that is retired owes none."""
    retired = station.config.stack(stack).retired
    if retired and station.calendar.instant(retired) <= station.now():
        return []
    owed = _Owed(station, stack)
    found = (*owed.after_losses(), *owed.after_repairs(), *owed.on_high_ranges())
    return sorted(found, key=lambda each: each.due or ALWAYS.end)


class _Owed:
    def __init__(self, station: Station, stack: str) -> None:
        record = station.record(stack)
        self._station, self._settings = station, station.config.stack(stack)
        self._control, self._timeline = record.control, record.timeline
        self._layout = record.inputs.layout_of(self._settings)

    def after_losses(self) -> Iterator[FollowUp]:
        """Once control is regained, the next calibration and verification are due in half their periods."""
        lost = [each for each in self._control.periods if each.note == Note.OUT_OF_CONTROL]
        for clock in self._control.clocks:
            duty, family = clock.duty, self._control.duties.family(clock.channel)
            ends = (each.span.end for each in lost if each.channel in family and each.span.end < ALWAYS.end)
            since = max(ends, default=None)
            if since is None or clock.due is None or not self._asks(clock.channel, since):
                continue
            if not (duty.calibration or duty.test == VERIFICATION) or _restarted_after(clock, since):
                continue
            half = (duty.every.after(since, self._station.calendar) - since) // 2
            if (due := since + half) < (clock.soonest.due or clock.due):
                why = Text("失控后间隔减半", "at half the interval after a loss of control")
                yield self._item("sooner", clock.channel, duty.test, why, due, due - notice(half))

    def after_repairs(self) -> Iterator[FollowUp]:
        stack = self._settings.id
        declared = checklists(self._station, stack)
        calls = [(plugin, call) for plugin, upkeep in declared.items() for call in upkeep.after_repair]
        work = (
            [each for kind in (Repair, Consumable) for each in records(self._station, stack, kind)]
            if calls
            else []
        )
        for plugin, call in calls:
            causes = (each for each in work if _calls_for(each, plugin, call))
            if not (last := max(causes, key=lambda each: each.time, default=None)):
                continue
            why = Text(
                f"维修或更换部件后（{call.clause}）",
                f"after a repair or a new part ({worded(call.clause).en})",
            )
            due = last.end if isinstance(last, Repair) else last.time
            for channel in (name for name in call.channels if self._asks(name, last.time)):
                for test in (name for name in call.tests if not self._passed_since(channel, name, last.time)):
                    yield self._item("repair", channel, test, why, due, due)

    def on_high_ranges(self) -> Iterator[FollowUp]:
        for clock in self._control.duties.high_ranges:
            if (own := self._settings.channels.get(clock.channel)) and own.high_full_scale:
                scale, now = f"{own.high_full_scale:g} {own.unit.symbol}", int(self._station.now())
                why = Text(f"高量程（满量程 {scale}）", f"on the high range (full scale {scale})")
                ahead = notice(clock.duty.every.after(now, self._station.calendar) - now)
                yield self._item("high", own.id, clock.duty.test, why, clock.due, (clock.due or now) - ahead)

    def _asks(self, channel: str, time: int) -> bool:
        """Whether what happened to a channel at that time calls for checks."""
        return not self._layout.lacks(channel) and self._timeline.at(time).follows(CLOCKS)

    def _passed_since(self, channel: str, test: str, since: int) -> bool:
        good = {c.channel for c in self._control.checks if c.test == test and c.time >= since and c.good}
        terms = [
            each for each in self._control.duties.with_terms(channel)[1:] if not self._layout.lacks(each)
        ]
        return channel in good or (bool(terms) and good.issuperset(terms))

    def _item(
        self, kind: str, channel: str, test: str, why: Text, due: int | None, warn_from: int
    ) -> FollowUp:
        name = find_test(self._station, self._settings.id, test, channel).label
        own = self._settings.channels.get(channel)
        label = Text(
            f"{own.channel.label.zh if own else channel} {name.zh}，{why.zh}",
            f"{channel} {name.en}, {why.en}",
        )
        duty = None if kind == "high" else (channel, test)
        return FollowUp(f"{kind}/{channel}/{test}", label, due, warn_from, duty, why)


def _restarted_after(clock: DutyClock, time: int) -> bool:
    return all(each.last and each.last.time > time for each in (clock, *clock.parts))


def _calls_for(work: Record, plugin: str, call: AfterRepair) -> bool:
    if isinstance(work, Consumable):
        return _names_a_spare(call, work.name)
    if not isinstance(work, Repair) or work.plugin != plugin:
        return False
    parts = {*work.work, *work.replaced}
    if call.parts and (not parts or parts & {*call.parts}):
        return True
    return _names_a_spare(call, work.summary, *work.replaced.values())


def _names_a_spare(call: AfterRepair, *texts: str) -> bool:
    return any(spare.casefold() in text.casefold() for spare in call.spares for text in texts)
