"""What people enter about a round of a campaign, besides its checks and its start and finish."""

from cems_core.model.periods import Calendar, Span
from cems_core.model.text import Text, tr
from cems_core.records.events.base import Phrases, Withdrawable
from cems_core.records.events.naming import named


class RoundEntry(Withdrawable):
    """Rounds have no lasting numbers, so it belongs to the first round that has any of its `entries`."""

    plugin: str
    campaign: str
    entries: list[int]  # the numbers of the round's start and checks, when this was recorded


class ConditionConfirmed(RoundEntry):
    """A person said whether a condition of a campaign was met."""

    kind = "campaign_condition"
    label = Text("确认检测条件", "Condition confirmed")

    condition: Text
    met: bool
    note: str

    def describe(self, calendar: Calendar) -> Phrases:
        met = tr("符合", "met") if self.met else tr("不符合", "not met")
        return (
            named("plugin", self.plugin),
            named("campaign", self.campaign),
            str(self.condition),
            met,
            self.note,
        )


class HeaderFilled(RoundEntry):
    """A person filled in particulars of a campaign's report."""

    kind = "campaign_header"
    label = Text("填写报告信息", "Report's header")

    details: dict[str, str]

    def describe(self, calendar: Calendar) -> Phrases:
        return (
            named("plugin", self.plugin),
            named("campaign", self.campaign),
            *(named("detail", key, f": {text}") for key, text in self.details.items()),
        )


class InstrumentFault(Withdrawable):
    """An instrument broke down while it was being tested."""

    kind = "campaign_fault"
    label = Text("受检仪器故障", "Fault under test")

    plugin: str
    campaign: str
    instrument: str
    time: int

    @property
    def span(self) -> Span:
        return Span(self.time, self.time + 1)

    def describe(self, calendar: Calendar) -> Phrases:
        return (
            named("plugin", self.plugin),
            named("campaign", self.campaign),
            self.instrument,
            calendar.show(self.time),
        )
