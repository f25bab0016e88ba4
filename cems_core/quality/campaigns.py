"""A stack's campaigns: where each stands, starting and finishing one, and its report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cems_core.engine.layout import Layout
from cems_core.model.campaigns import Campaign, Follows, Required
from cems_core.model.documents import Document
from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, DAY, Span
from cems_core.model.qa import Test
from cems_core.model.text import Text, verbatim
from cems_core.model.verdicts import Verdict
from cems_core.qa import preconditions
from cems_core.qa.campaign_items import Done, ItemProgress
from cems_core.qa.campaigns import (
    Conclusion,
    Precondition,
    Progress,
    Round,
    instruments,
    items_of,
    lines,
    unmeasured,
)
from cems_core.qa.catalog import tests_for
from cems_core.qa.conditions.checking import conditions_for
from cems_core.qa.conditions.times import Interval
from cems_core.quality.campaign_entries import Entries
from cems_core.quality.campaign_rounds import Rounds
from cems_core.quality.campaign_verdicts import CampaignJudge
from cems_core.quality.checks import trial_of
from cems_core.quality.coefficients_in_force import Coefficient, latest_coefficients
from cems_core.quality.history import History
from cems_core.quality.judging import rules_of
from cems_core.records.events.quality import CampaignBoundary, RecordedCheck
from cems_core.records.lookup import look_up
from cems_core.reports.campaigns import CampaignRecord, ReportedItem, campaign_report
from cems_core.station.station import Station
from cems_core.station.subjects import subject_of


@dataclass(frozen=True, kw_only=True)
class Obligation:
    """A campaign that an event has called for, and that has not been passed since."""

    plugin: str
    campaign: str
    label: Text
    clause: str
    since: int
    due: int


class Campaigns:
    """One plugin's campaigns on one stack, as the records stand now."""

    def __init__(self, station: Station, stack: str, plugin: str) -> None:
        self.station, self.stack, self.plugin = station, stack, plugin
        self.settings = station.settings_with(stack, plugin)
        self._rules = rules_of(station, self.settings, plugin)
        self.declared = {each.id: each for each in self._rules.campaigns}

    def campaign(self, name: str) -> Campaign:
        return look_up(
            name, self.declared, f"插件 {self.plugin} 没有检测活动", f"{self.plugin} has no campaign"
        )

    def test(self, name: str, channel: str) -> Test:
        return tests_for(self._rules, channel)[name]

    def taking(self, test: str, channel: str) -> list[Campaign]:
        """Those that a check would count in."""
        found = map(self._rounds, self.declared)
        return [each.campaign for each in found if items_of(each.campaign, each.others, test, channel)]

    def rounds(self, name: str) -> list[Round]:
        """Oldest first. A new analyzer ends a round."""
        return self._rounds(name).all()

    def entries(self, name: str) -> Entries:
        """What people enter about its rounds."""
        return Entries(self._rounds(name))

    def progress(self, name: str, number: int | None = None) -> Progress:
        """Of the round with this number, counting from 1, or else of the latest."""
        found = self.rounds(self.campaign(name).id)
        if number is None:
            return self._progress(name, found[-1] if found else Round())
        if not 1 <= number <= len(found):
            raise InputError(
                f"{name} 共有 {len(found)} 轮，没有第 {number} 轮。",
                f"{name} has had {len(found)} round(s), so there is no round {number}.",
            )
        return self._progress(name, found[number - 1])

    def latest(self) -> list[Progress]:
        """Of each campaign's latest round."""
        return [self.progress(name) for name in self.declared]

    def start(self, name: str, time: int | None = None) -> CampaignBoundary:
        """Begin the count again: earlier checks stay on record, but belong to the round before."""
        return self.entries(name).declare("start", time)

    def finish(self, name: str, time: int | None = None) -> CampaignBoundary:
        """Close the round as it stands. A later check begins another."""
        latest = self.progress(name).round
        if latest.began is None or latest.finished is not None or (time or ALWAYS.end) < latest.began:
            raise InputError(
                f"{name} 当时没有在进行，无法结束。",
                f"{name} was not under way then, so it cannot be finished.",
            )
        return self.entries(name).declare("finish", time)

    def unapplied(self, progress: Progress) -> list[Coefficient]:
        """What a round's tests found, if the station does not calculate with it and no later test replaces it."""
        own = {each.id for line in progress.lines for each in line.checks}
        latest = latest_coefficients(self.station, self.stack, progress.lines)
        return [each for each in latest if own & set(each.checks) and not each.is_in_force]

    def report(self, progress: Progress) -> Document:
        began = progress.round.began or self.station.now()
        earlier = [each.last for each in self.rounds(progress.campaign.id) if (each.last or began) < began]
        findings = []
        for line in progress.all_lines:
            own = [self._recorded[each.id] for each in line.checks]
            test = self.test(own[-1].test if own else line.item.test, line.channel)
            details = {key: text for each in own for key, text in each.details.items()}
            findings.append(ReportedItem(line, test, trial_of(self.station, own) if own else None, details))
        span = Span(began, (progress.round.last or began) + 1)
        subject = subject_of(self.station, self.stack, self.plugin, span)
        header = self.entries(progress.campaign.id).header(progress.round)
        previous = earlier[-1] if earlier else None
        unapplied = [each.text for each in self.unapplied(progress)]
        return campaign_report(CampaignRecord(subject, progress, findings, previous, header, unapplied))

    def obligations(self) -> list[Obligation]:
        found = (ask(each) for each in self.declared.values() for ask in (self._replaced, self._restarted))
        return [each for each in found if each]

    @cached_property
    def _history(self) -> History:
        return History(self.station, self.stack, self.plugin)

    @cached_property
    def _recorded(self) -> dict[int, RecordedCheck]:
        return {each.id: each for each in self.station.record(self.stack).checks()}

    @cached_property
    def _layout(self) -> Layout:
        return self.station.record(self.stack).inputs.layout_of(self.settings)

    @cached_property
    def _measured(self) -> set[str]:
        """The channels that have a source or stored readings, and the sums of those. A constant is not measured."""
        layout = self._layout
        return {name for name in (*layout.read, *layout.derived) if layout.settings(name).constant is None}

    def _asked(self, item: Required) -> set[str]:
        """Those of its channels that are measured; and all its pollutants until one of them is."""
        if item.if_wet:
            own = (each for each in self.settings.channels.values() if each.plugin == self.plugin)
            return set(item.channels) if any(each.basis == "wet" for each in own) else set()
        pollutants = {each.id for each in self.settings.pollutants if each.id in item.channels}
        siblings = {
            each.id for each in self.settings.pollutants if item.if_measured and each.plugin == self.plugin
        }
        asked = self._measured if (pollutants | siblings) & self._measured else self._measured | pollutants
        return asked - {name for name in pollutants if item.by_terms and self._is_summed(name)}

    def _is_summed(self, channel: str) -> bool:
        """A total that has no readings yet will be summed."""
        layout = self._layout
        if channel in layout.read:
            return layout.is_summed(channel)
        return bool(layout.settings(channel).channel.terms)

    @cached_property
    def _judge(self) -> CampaignJudge:
        return CampaignJudge(self.station, self.plugin, self._rules, self._recorded)

    def _rounds(self, name: str) -> Rounds:
        return Rounds(self._history, self.campaign(name), self._rules, self._recorded)

    def _progress(self, name: str, round: Round) -> Progress:
        rounds = self._rounds(name)
        campaign, checks = rounds.campaign, rounds.counted(round)
        if not round.is_current:
            campaign = replace(campaign, items=tuple(each.formerly or each for each in campaign.items))
        others = rounds.others if round.is_current else {}
        found = lines(campaign, checks, self._asked, self._judge, self.station.calendar, others)
        found = [self._described(campaign, each) for each in found]
        conditions = self._conditions(campaign, round)
        if campaign.instruments and round.is_current:
            named = instruments(campaign, checks)
            conditions += preconditions.instruments(campaign.instruments, named, rounds.fault_counts(round))
        lacking = unmeasured(campaign, found, rounds.own_channels)
        progress = Progress(
            campaign=campaign, round=round, lines=found, conditions=conditions, unmeasured=lacking
        )
        return replace(progress, by_hand=Entries(rounds).by_hand(progress))

    def _described(self, campaign: Campaign, line: ItemProgress) -> ItemProgress:
        """With what its test asks beyond a count, which a crew has to know beforehand."""

        def label(item: Required) -> Text:
            labels = (tests_for(self._rules, name).get(item.test) for name in item.channels)
            return next((each.label for each in labels if each), verbatim(item.test))

        test = tests_for(self._rules, line.channel).get(line.item.test)
        conditions = conditions_for(test, campaign.id) if test else []
        hours = max((each.hours for each in conditions if isinstance(each, Interval)), default=0)
        return replace(line, hours=hours, earlier=tuple(dict.fromkeys(map(label, line.item.after))))

    def _conditions(self, campaign: Campaign, round: Round) -> list[Precondition]:
        began, found = round.began or self.station.now(), []
        installed = max((time for time in self._history.replacements if time <= began), default=ALWAYS.start)
        if campaign.run_in:
            found.append(preconditions.run_in(campaign.run_in, self._history.runs, Span(installed, began)))
        if campaign.follows:
            found += self._follows(campaign.follows, began, installed)
        if campaign.unbroken and round.last:
            during = Span(began, min(round.last, self._history.until))
            found.append(
                preconditions.unbroken(campaign.unbroken, self._history.runs, during, self.station.calendar)
            )
        return found

    def _follows(self, follows: Follows, began: int, installed: int) -> list[Precondition]:
        """The latest round before this one decides, not the best."""
        since = installed if follows.anew else ALWAYS.start
        before = [each for each in self.rounds(follows.campaign) if since <= (each.began or 0) <= began]
        earlier = self._progress(follows.campaign, before[-1] if before else Round())
        return preconditions.follows(follows, earlier, self._history.runs, began)

    def _replaced(self, campaign: Campaign) -> Obligation | None:
        if not campaign.after_replacement or not self._history.replacements:
            return None
        since = self._history.replacements[-1]
        later = (each for each in self.rounds(campaign.id) if (each.began or 0) >= since)
        if any(self._progress(campaign.id, each).conclusion == Conclusion.QUALIFIED for each in later):
            return None
        label = Text(
            f"更换分析仪后的{campaign.label.zh}", f"{campaign.label.en} after replacing the analyzer"
        )
        return Obligation(
            plugin=self.plugin,
            campaign=campaign.id,
            label=label,
            clause=campaign.after_replacement,
            since=since,
            due=since,
        )

    def _restarted(self, campaign: Campaign) -> Obligation | None:
        """A comparison discharges it whatever it was recorded for."""
        if not (rule := campaign.after_stop):
            return None
        if not (stop := self._history.last_stop(rule.stopped_days * DAY)):
            return None
        since = stop.end
        later = self._rounds(campaign.id).of_any_purpose()
        passed = [each for each in later if each.began >= since and self._judge([each]).passed]

        def as_routine(done: Sequence[Done]) -> Verdict:
            return replace(self._judge(done), unstated=())

        found = lines(campaign, passed, self._asked, as_routine, self.station.calendar)
        if all(line.passed_at for line in found):
            return None
        label = Text(f"长期停运后重新启运的{campaign.label.zh}", f"{campaign.label.en} after a long stop")
        due = since + rule.within_days * DAY
        return Obligation(
            plugin=self.plugin, campaign=campaign.id, label=label, clause=rule.clause, since=since, due=due
        )


def obligations(station: Station, stack: str) -> list[Obligation]:
    """What restarts and new analyzers still call for, soonest first."""
    plugins = station.config.stack(stack).plugins
    found = [each for plugin in plugins for each in Campaigns(station, stack, plugin).obligations()]
    return sorted(found, key=lambda each: each.due)
