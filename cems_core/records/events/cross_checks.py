"""Figures from outside the monitoring system, which its own are compared with."""

from cems_core.model.periods import Calendar
from cems_core.model.text import Text, tr
from cems_core.records.events.base import From, Phrases, Spanning, To, Withdrawable
from cems_core.records.events.naming import named


class OtherTotal(Spanning, Withdrawable):
    """A person entered a pollutant's mass as worked out another way. It is filed under the first of its stacks."""

    kind = "other_total"
    label = Text("录入核算排放量", "Calculated total entered")

    channel: str
    stacks: list[str]  # whose emissions it covers
    start: From
    end: To
    tonnes: float
    source: str  # the document that it was taken from

    def describe(self, calendar: Calendar) -> Phrases:
        yield from (named("channel", self.channel, f" {self.tonnes:.12g} t"), ", ".join(self.stacks))
        yield from (str(calendar.between(self.span)), tr(f"来源：{self.source}", f"source: {self.source}"))
