"""When each waiver of a standard's temperature was in force."""

from dataclasses import dataclass, replace

from cems_core.config.glossary import glossary_of
from cems_core.config.station import StationConfig
from cems_core.model.heating import Waiver
from cems_core.model.periods import Span
from cems_core.model.text import Text
from cems_core.records.events.results import SettingsChange
from cems_core.records.raw import RawRecord


@dataclass(frozen=True)
class LoggedWaiver:
    waiver: Waiver
    span: Span
    entry: SettingsChange  # that brought it in

    def text(self, config: StationConfig) -> Text:
        calendar = config.calendar
        when, what = calendar.between(self.span), self.waiver.text
        at, number = calendar.show(self.entry.at), self.entry.id
        return Text(
            f"{glossary_of(config).ids(what.zh)}本期内涉及 {when.zh}（{at} 记入审计日志第 {number} 条）。",
            f"{what.en} Of this period it covers {when.en} (logged on {at}, as entry {number}).",
        )


def waivers(record: RawRecord, span: Span) -> list[LoggedWaiver]:
    """Those in force at any time in `span`, each with its part of that.

    Settings that were applied to the past are passed over: they do not change how hot a line was then.
    """
    ended: list[LoggedWaiver] = []
    current: dict[Waiver, LoggedWaiver] = {}
    for entry in (each for each in record.events(SettingsChange) if not each.reason):
        wanted = entry.snapshot.waivers
        ended += (
            replace(each, span=Span(each.span.start, entry.span.start))
            for waiver, each in current.items()
            if waiver not in wanted and each.span.start < entry.span.start
        )
        current = {each: current.get(each) or LoggedWaiver(each, entry.span, entry) for each in wanted}
    return [replace(each, span=part) for each in (*ended, *current.values()) if (part := each.span & span)]
