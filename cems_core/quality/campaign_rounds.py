"""Which of a stack's records belong to which round of a campaign."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from cems_core.model.campaigns import Campaign
from cems_core.model.details import INSTRUMENT
from cems_core.model.editions import PROCEDURES
from cems_core.model.periods import ALWAYS, DAY
from cems_core.model.standard import Rules
from cems_core.qa.campaign_items import Done
from cems_core.qa.campaigns import LAPSE_DAYS, OtherChannels, Round, items_of, other_channels, rounds
from cems_core.qa.catalog import tests_for
from cems_core.qa.pairs import is_used
from cems_core.quality.history import History
from cems_core.records.events.campaigns import ConditionConfirmed, HeaderFilled, InstrumentFault
from cems_core.records.events.quality import CampaignBoundary, RecordedCheck

Entry = CampaignBoundary | ConditionConfirmed | HeaderFilled | InstrumentFault
E = TypeVar("E", CampaignBoundary, ConditionConfirmed, HeaderFilled, InstrumentFault)


@dataclass(frozen=True)
class Rounds:
    history: History
    campaign: Campaign
    rules: Rules
    recorded: Mapping[int, RecordedCheck]

    @property
    def own_channels(self) -> list[str]:
        return [each.id for each in self.history.station.config.standards[self.history.plugin].channels]

    @cached_property
    def others(self) -> OtherChannels:
        return other_channels(self.campaign, self.rules, self.own_channels)

    def events(self, kind: type[E]) -> list[E]:
        """Those in force, oldest first."""
        found = self.history.station.journal.in_force(kind, stack=self.history.stack)
        return [e for e in found if (e.plugin, e.campaign) == (self.history.plugin, self.campaign.id)]

    def all(self) -> list[Round]:
        """Oldest first. A new analyzer ends a round."""
        boundaries = self.events(CampaignBoundary)
        return rounds(
            (self._done(each) for each in self._bearing if self._shapes_rounds(each)),
            [each.time for each in boundaries if each.action == "start"],
            [each.time for each in boundaries if each.action == "finish"],
            self.history.replacements,
        )

    def of_any_purpose(self) -> list[Done]:
        """The checks of its items, on the channels that those name."""
        return [self._done(e) for e in self._bearing if items_of(self.campaign, {}, e.test, e.channel)]

    def counted(self, round: Round) -> list[Done]:
        """Its checks and those that are taken into it, without those that a fault has voided."""
        if not round.is_current or round.began is None:
            return list(round.checks)
        began, end = round.began, round.finished or round.last or round.began
        early = max(began - LAPSE_DAYS * DAY, *(t for t in self.history.replacements if t <= began), 0)
        own = {each.id for each in round.checks}

        def is_taken_in(check: RecordedCheck) -> bool:
            items = items_of(self.campaign, self.others, check.test, check.channel)
            if any(each.any_purpose for each in items):
                return early <= check.time <= end
            is_stray = check.purpose == self.campaign.id and not self._shapes_rounds(check)
            return is_stray and began <= check.time <= end

        taken_in = [self._done(each) for each in self._bearing if each.id not in own and is_taken_in(each)]
        faults = self.faults(round)
        return [
            each
            for each in sorted([*round.checks, *taken_in], key=lambda each: (each.time, each.id))
            if not any(each.began < f.time and each.instrument in ("", f.instrument) for f in faults)
        ]

    def faults(self, round: Round) -> list[InstrumentFault]:
        """Starting again forgets none: they count from the last round that somebody finished."""
        if round.began is None or not self.campaign.instruments:
            return []
        began, found = round.began, self.all()
        since = max((e.finished for e in found if e.finished and e.finished < began), default=ALWAYS.start)
        until = min((e.began for e in found if e.began and e.began > began), default=ALWAYS.end)
        return [e for e in self.events(InstrumentFault) if since < e.time <= (round.finished or until)]

    def fault_counts(self, round: Round) -> Counter[str]:
        return Counter(each.instrument for each in self.faults(round))

    @cached_property
    def _bearing(self) -> list[RecordedCheck]:
        """The checks of its tests, whatever they were done for."""
        return [e for e in self.recorded.values() if items_of(self.campaign, self.others, e.test, e.channel)]

    def _shapes_rounds(self, check: RecordedCheck) -> bool:
        """The first edition passed over the channels that no item names, and its rounds stay as they were."""
        is_named = bool(items_of(self.campaign, {}, check.test, check.channel))
        return check.purpose == self.campaign.id and (is_named or check.edition >= PROCEDURES.edition)

    def _done(self, check: RecordedCheck) -> Done:
        test = tests_for(self.rules, check.channel).get(check.test)
        is_row = bool(test and test.each_row_is_a_check)
        return Done(
            id=check.id,
            test=check.test,
            channel=check.channel,
            time=check.time,
            taken=[row.get("time") or check.time for row in check.rows if is_used(row)],
            edition=check.edition,
            instrument=check.details.get(INSTRUMENT, ""),
            is_row=is_row,
            start=check.rows[0].get("start") if is_row and check.edition >= PROCEDURES.edition else None,
        )
