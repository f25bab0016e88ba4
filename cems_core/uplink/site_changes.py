"""What a platform is told of the site whenever it changes: states, parameters, analyzers and new checks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cems_core.hj212.commands import IDENTITY, INFORMATION
from cems_core.hj212.message import Item, Message
from cems_core.model.platforms import Platform
from cems_core.model.wiring import device_of
from cems_core.records.events.quality import CheckOutline, RecordedCheck
from cems_core.runtime.runtime import Runtime
from cems_core.uplink import information, queries
from cems_core.uplink.details import Area, check_area
from cems_core.uplink.requests import Request

_STATES = ("state", "link")
_PARAMETERS = ("range", "calibrated", "intercept", "slope")


@dataclass(frozen=True)
class Fact:
    """Something that holds at present. It is news if the platform was last told otherwise of its `subject`."""

    subject: str
    cn: int
    items: tuple[Item, ...]


@dataclass(frozen=True)
class StackAsAsked:
    """One stack, as one platform would find it by asking."""

    runtime: Runtime
    platform: Platform
    stack: str

    def states(self) -> Iterator[Fact]:
        """An analyzer that has not been polled since the start has no state yet."""
        polled = self.runtime.acquisition.devices()
        sampled = {channel for _, channel, _, _ in self.runtime.acquisition.latest(self.stack)}
        for channel, (code, source) in self._analyzers().items():
            if device_of(source) in polled and any(each.partition("@")[0] == channel for each in sampled):
                yield from self._information("state", code, _STATES)

    def parameters(self) -> Iterator[Fact]:
        for code, _ in self._analyzers().values():
            yield from self._information("parameters", code, _PARAMETERS)
        yield from self._information("parameters", None, ["air_pressure"])

    def identities(self) -> Iterator[Fact]:
        for factor in self.platform.factors[self.stack].values():
            for reply in queries.identity(self._request(factor.code)):
                yield Fact(f"identity {factor.code}", IDENTITY, reply.items)

    def checks_after(self, number: int) -> Iterator[tuple[int, Area | None]]:
        """The checks that the journal has after this entry, by their numbers."""
        station = self.runtime.station
        record = station.record(self.stack)
        for outline in record.events(CheckOutline):
            if outline.id > number and not outline.withdrawn:
                check = station.journal.numbered(outline.id)
                if isinstance(check, RecordedCheck):
                    yield check.id, check_area(station, self.platform, record.as_accepted(check))

    def _analyzers(self) -> dict[str, tuple[str, str]]:
        """The code and the point of each channel that an instrument of the monitoring system gives."""
        channels = self.runtime.station.config.stack(self.stack).channels
        return {
            name: (factor.code, settings.source)
            for name, factor in self.platform.factors[self.stack].items()
            if (settings := channels.get(name)) and settings.source and not settings.channel.is_process
        }

    def _information(self, topic: str, factor: str | None, names: Iterable[str]) -> Iterator[Fact]:
        request, codes = self._request(factor), information.codes(self.platform)
        values = ((codes[name], information.present_value(request, name)) for name in names if name in codes)
        if known := [{f"{code}-Info": value} for code, value in values if value is not None]:
            yield Fact(f"{topic} {factor or 'station'}", INFORMATION, (*request.message.items, *known))

    def _request(self, factor: str | None) -> Request:
        items = ({"PolId": factor},) if factor else ()
        message = Message(qn="", st="", cn=INFORMATION, pw="", mn="", items=items)
        return Request(self.runtime, self.platform, self.stack, message)
