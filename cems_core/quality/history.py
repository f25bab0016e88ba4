"""When a plugin's analyzers ran, when their source stood still, and when they were replaced."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import polars as pl

from cems_core.config.schedules import family
from cems_core.model.editions import FAILED_RESTART
from cems_core.model.flags import Flag, Note
from cems_core.model.frames import START, flag_in
from cems_core.model.periods import ALWAYS, DAY, HOUR, Period, Span, union, without
from cems_core.model.upkeep import Repair
from cems_core.quality.upkeep.records import records
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station

_FLAG = pl.col("flag")
_STOPPED = flag_in(_FLAG, (Flag.F,))
_WORKING = ~_STOPPED & pl.col("value").is_not_null()
_LONGEST_DAY = DAY + HOUR
_PAPERWORK = 30 * DAY  # by which the station file may lag a repair


@dataclass(frozen=True)
class History:
    station: Station
    stack: str
    plugin: str

    @cached_property
    def until(self) -> int:
        """The end of the last hour that has closed."""
        return self.station.this_hour().start

    @cached_property
    def runs(self) -> list[Span]:
        """Calibration and planned maintenance break no run; a stop, a fault, a repair or missing data does."""
        repaired = (pl.col("notes") & int(Note.REPAIR)).ne(0)
        broken = flag_in(_FLAG, (Flag.F, Flag.D, Flag.Md)) | repaired
        hours = self._hours()
        return without(_spans(hours), _spans(hours.filter(broken)))

    def last_stop(self, seconds: int, by: int = ALWAYS.end) -> Span | None:
        """The latest that had ended `by` then, and lasted at least so long.

        The alarms ask every few minutes, so hours are read only around long gaps between the valid days.
        """
        record = self.station.closed_record(self.stack)
        edges = [record.extent.start - _LONGEST_DAY, *record.valid_days(self._channels), record.extent.end]
        gaps = (
            Span(first, last + _LONGEST_DAY) for first, last in pairwise(edges) if last - first > _LONGEST_DAY
        )
        parts = union(gap for gap in gaps if gap.seconds >= seconds)
        stops = (stop for part in reversed(parts) for stop in reversed(self._stops_in(record, part)))
        return next((stop for stop in stops if stop.seconds >= seconds and stop.end <= by), None)

    def _stops_in(self, record: StackRecord, span: Span) -> list[Span]:
        if span.end > record.settled_to:
            return _stops(self._hours(span))
        return record.remembered(("stops", self._channels, span), lambda: _stops(self._hours(span)))

    @cached_property
    def replacements(self) -> list[int]:
        """A serial number that is changed soon after a repair tells of the same replacement."""
        own = {each.id for each in self.station.config.standards[self.plugin].channels}
        repairs = records(self.station, self.stack, Repair)
        told = {each.time for each in repairs if own & {*each.replaced_analyzer}}
        untold = {
            new for new in self._new_serials(own) if not any(0 <= new - time <= _PAPERWORK for time in told)
        }
        return sorted(told | untold)

    def _new_serials(self, channels: set[str]) -> Iterator[int]:
        serials: dict[str, str] = {}
        for span, settings in self.station.timeline(self.stack):
            for name in channels & settings.channels.keys():
                if serial := settings.channels[name].analyzer.serial:
                    if serials.get(name, serial) != serial:
                        yield span.start
                    serials[name] = serial

    @property
    def _channels(self) -> tuple[str, ...]:
        return tuple(
            each.id for each in self.station.config.standards[self.plugin].channels if not each.component
        )

    def _hours(self, span: Span = ALWAYS) -> pl.DataFrame:
        return self.station.results(self.stack, Period.HOUR, span, self._channels)


def restart_before(station: Station, stack: str, test: str, channel: str, time: int) -> int | None:
    """When the source last restarted after a stop so long that a standard asks for this test of the channel."""
    timeline = station.timeline(stack)
    settings = timeline.at(time)
    names = family(settings, channel)
    stops = (
        History(station, stack, plugin).last_stop(campaign.after_stop.stopped_days * DAY, time)
        for plugin in settings.plugins
        for campaign in station.config.rules(settings, plugin).campaigns
        if campaign.after_stop and any(i.test == test and names & {*i.channels} for i in campaign.items)
    )
    ends = (stop.end for stop in stops if stop and timeline.at(stop.end).follows(FAILED_RESTART))
    return max(ends, default=None)


def _stops(hours: pl.DataFrame) -> list[Span]:
    """Hours with no data next to a stop are part of it: the CEMS was off too."""
    if not (working := _spans(hours.filter(_WORKING))):
        return []
    stopped = _spans(hours.filter(_STOPPED))
    idle = without([Span(working[0].start, working[-1].end)], working)
    return [span for span in idle if any(span & each for each in stopped)]


def _spans(hours: pl.DataFrame) -> list[Span]:
    return union(Span(start, start + HOUR) for start in hours[START])
