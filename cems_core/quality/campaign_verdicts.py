"""The verdict that a campaign gives one recorded check, or several taken as one sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cems_core.model.editions import PROCEDURES
from cems_core.model.errors import InputError
from cems_core.model.standard import Rules
from cems_core.model.verdicts import Acceptance, Verdict
from cems_core.qa.campaign_items import COUNTS, Done
from cems_core.qa.catalog import judge, tests_for
from cems_core.quality.checks import trial_of
from cems_core.quality.cylinders import UNCERTAINTY
from cems_core.records.events.quality import RecordedCheck
from cems_core.station.station import Station


@dataclass(frozen=True)
class CampaignJudge:
    """Judges checks by one plugin's limits, even where a stricter one judged them when they were recorded."""

    station: Station
    plugin: str
    rules: Rules
    recorded: Mapping[int, RecordedCheck]
    _known: dict[tuple[int, ...], Verdict] = field(default_factory=dict)

    def __call__(self, done: Sequence[Done]) -> Verdict:
        if (key := tuple(each.id for each in done)) not in self._known:
            self._known[key] = self._verdict([self.recorded[each] for each in key], done[0].is_row)
        return self._known[key]

    def _verdict(self, own: Sequence[RecordedCheck], is_row: bool) -> Verdict:
        is_old = max(each.edition for each in own) < PROCEDURES.edition
        stands = len(own) == 1 and own[0].plugin == self.plugin
        if stands and (is_old or not is_row):
            return own[0].verdict
        try:
            test = tests_for(self.rules, own[0].channel)[own[0].test]
            verdict = judge(test, trial_of(self.station, own))
        except InputError as error:
            verdict = Verdict(results=(), warnings=(error.text,))
        if is_old:
            return replace(verdict, departures=(), unstated=())
        if stands:  # it was recorded without asking for the other rows
            too_few = [each for each in verdict.departures if each.rule in COUNTS]
            verdict = replace(own[0].verdict, departures=too_few)
        return _with_recorded(verdict, [each.verdict for each in own])


def _with_recorded(verdict: Verdict, recorded: Sequence[Verdict]) -> Verdict:
    """Judging the rows again loses nothing that was recorded of the procedure or the gases, and no acceptance."""
    accepted = [each for each in recorded if each.accepted]
    excused = [departure for each in accepted for departure in each.departures]
    rules = {each.rule for each in excused}
    left = [each for each in verdict.departures if each.rule not in rules]
    left += [d for each in recorded if not each.counts for d in each.departures if d.rule not in COUNTS]
    gases = [d for each in recorded for d in each.unstated if d.rule == UNCERTAINTY]
    return replace(
        verdict,
        unstated=list(dict.fromkeys([*verdict.unstated, *gases])),
        departures=list(dict.fromkeys(left or excused)),
        accepted=None if left else _all_of([each.accepted for each in accepted if each.accepted]),
    )


def _all_of(acceptances: Sequence[Acceptance]) -> Acceptance | None:
    """As one, with every name and reason."""
    if not acceptances:
        return None
    return Acceptance(
        ", ".join(dict.fromkeys(each.who for each in acceptances)),
        max(each.at for each in acceptances),
        "; ".join(dict.fromkeys(each.reason for each in acceptances)),
    )
