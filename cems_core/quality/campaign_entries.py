"""What people enter about a campaign's rounds: starts and finishes, conditions, the header and faults."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

from cems_core.model.errors import InputError, RemediableError
from cems_core.model.reasons import brief
from cems_core.model.remedies import Option
from cems_core.model.text import Text, joined
from cems_core.qa.campaigns import HandCondition, Progress, Round, instruments
from cems_core.quality.campaign_rounds import Entry, Rounds
from cems_core.quality.temperatures import Measured, measured
from cems_core.records.events.campaigns import ConditionConfirmed, HeaderFilled, InstrumentFault
from cems_core.records.events.quality import CampaignBoundary
from cems_core.records.lookup import check_known, look_up
from cems_core.reports.campaign_conditions import header_fields
from cems_core.station.station import Station

R = TypeVar("R", ConditionConfirmed, HeaderFilled)


@dataclass(frozen=True)
class Entries:
    """Stores and reads what people enter about one campaign. Each entry is an event, and can be withdrawn."""

    rounds: Rounds

    def declare(self, action: Literal["start", "finish"], time: int | None) -> CampaignBoundary:
        return self._station.journal.add(
            CampaignBoundary(**self._subject, action=action, time=self._past(time))
        )

    def confirm(
        self, progress: Progress, met: Sequence[str], unmet: Sequence[str] = (), note: str = ""
    ) -> list[ConditionConfirmed]:
        """Conditions by their numbers: all of them or none. The last word on a condition counts."""
        anchors, note = self._anchors_of_begun(progress.round), brief(note)
        known = {str(each.number): each for each in progress.by_hand}
        if not (met or unmet) or set(met) & set(unmet):
            raise InputError(
                "请选择要确认的条件，每项只给一个结论。",
                "Choose the conditions, and give each of them one answer.",
            )
        if unmet and not note:
            raise RemediableError("请说明哪里不符合。", "Say in a note what was not met.", Option("note"))
        events = []
        for number in dict.fromkeys((*met, *unmet)):
            condition = look_up(number, known, "没有这项条件", "There is no condition")
            _check_unmeasured(condition)
            events.append(
                ConditionConfirmed(
                    **self._subject, entries=anchors, condition=condition.text, met=number in met, note=note
                )
            )
        with self._station.database.write() as connection:
            return [self._station.journal.add(each, connection) for each in events]

    def fill_in(self, round: Round, details: Mapping[str, str]) -> HeaderFilled | None:
        """Stores the details that are new. An empty one changes nothing."""
        anchors, before = self._anchors_of_begun(round), self.header(round)
        for key in details:
            check_known(key, header_fields(self.rounds.campaign), "报告中没有栏目", "The report has no field")
        new = {key: text for key, text in details.items() if text and text != before.get(key)}
        event = HeaderFilled(**self._subject, entries=anchors, details=new)
        return self._station.journal.add(event) if new else None

    def fault(self, instrument: str, time: int | None) -> InstrumentFault:
        campaign, time, found = self.rounds.campaign, self._past(time), self.rounds.all()
        if not campaign.instruments:
            raise InputError(
                f"{campaign.id} 不统计仪器故障。请改为登记维修。",
                f"{campaign.id} does not count faults. Record a repair instead.",
            )
        if not any(each.began and each.began <= time <= (each.finished or time) for each in found):
            raise InputError(
                f"{campaign.id} 当时没有在进行。请检查时间。",
                f"{campaign.id} was not under way then. Check the time.",
            )
        named = instruments(campaign, (check for each in found for check in each.checks))
        check_known(instrument, named, "检测记录中没有仪器", "No check names the instrument")
        for each in self.rounds.events(InstrumentFault):
            if (each.instrument, each.time) == (instrument, time):
                return each
        return self._station.journal.add(InstrumentFault(**self._subject, instrument=instrument, time=time))

    def in_force(self) -> list[Entry]:
        events = self.rounds.events
        return [
            *events(CampaignBoundary),
            *events(ConditionConfirmed),
            *events(HeaderFilled),
            *events(InstrumentFault),
        ]

    def of(self, round: Round) -> list[Entry]:
        """Oldest first."""
        edges = (("start", round.started), ("finish", round.finished))
        found: list[Entry] = [
            *(each for each in self.rounds.events(CampaignBoundary) if (each.action, each.time) in edges),
            *self._about(round, ConditionConfirmed),
            *self._about(round, HeaderFilled),
            *self.rounds.faults(round),
        ]
        return sorted(found, key=lambda each: each.id)

    def header(self, round: Round) -> dict[str, str]:
        return {key: text for each in self._about(round, HeaderFilled) for key, text in each.details.items()}

    def by_hand(self, progress: Progress) -> list[HandCondition]:
        """The campaign's conditions, and last that the system lacks the flue parameters which were not tested."""
        said = {each.condition.zh: each for each in self._about(progress.round, ConditionConfirmed)}
        found = []
        for number, text in enumerate((*progress.campaign.by_hand, *self._lacking(progress)), start=1):
            condition = HandCondition(
                number=number, text=text, excuses_tests=text not in progress.campaign.by_hand
            )
            if reading := self._measured(progress, text):
                condition = replace(condition, met=reading.met, measured=reading.found)
            if (word := said.get(text.zh)) and (condition.met is None or not word.met):
                condition = replace(
                    condition, met=word.met, who=word.who, at=word.at, note=word.note, entry=word.id
                )
            found.append(condition)
        return found

    @property
    def _station(self) -> Station:
        return self.rounds.history.station

    @property
    def _subject(self) -> dict[str, Any]:
        history = self.rounds.history
        return {"stack": history.stack, "plugin": history.plugin, "campaign": self.rounds.campaign.id}

    def _past(self, time: int | None) -> int:
        if time is not None and time > self._station.now():
            shown = self._station.calendar.show(time)
            raise InputError(f"{shown} 还没有到。请检查日期。", f"{shown} is in the future. Check the date.")
        return time or self._station.now()

    def _anchors(self, round: Round) -> list[int]:
        boundaries = self.rounds.events(CampaignBoundary) if round.started else []
        starts = [each.id for each in boundaries if (each.action, each.time) == ("start", round.started)]
        return [*starts, *(each.id for each in round.checks)]

    def _anchors_of_begun(self, round: Round) -> list[int]:
        if round.began is None:
            name = self.rounds.campaign.id
            raise InputError(
                f"{name} 还没有开始。请先开始一轮，或录入一项检测。",
                f"{name} has not begun. Start a round first, or record a test.",
            )
        return self._anchors(round)

    def _about(self, round: Round, kind: type[R]) -> list[R]:
        if not (events := self.rounds.events(kind)):
            return []
        anchored = [(each, set(self._anchors(each))) for each in self.rounds.all()]
        return [
            event
            for event in events
            if next((each for each, anchors in anchored if anchors & set(event.entries)), None) == round
        ]

    def _lacking(self, progress: Progress) -> Iterator[Text]:
        channels = self._station.config.stack(self.rounds.history.stack).channels
        if labels := dict.fromkeys(channels[line.channel].channel.label for line in progress.unmeasured):
            names = joined(labels, "、", ", ")
            yield Text(
                f"本系统不测量以下参数，无需检测：{names.zh}",
                f"The system does not measure these, so they need no test: {names.en}",
            )

    def _measured(self, progress: Progress, condition: Text) -> Measured | None:
        """While the round's readings were taken."""
        heated, history = progress.campaign.heated, self.rounds.history
        if not heated or heated.condition != condition:
            return None
        used = {check.id for line in progress.lines for check in line.checks}
        times = [time for check in progress.round.checks if check.id in used for time in check.taken]
        return measured(self._station, history.stack, history.plugin, heated.zones, times)


def _check_unmeasured(condition: HandCondition) -> None:
    if condition.is_measured and (found := condition.measured):
        raise InputError(
            f"第 {condition.number} 项条件已有结论（{found.zh}），不由人工确认。",
            f"The station has settled condition {condition.number} ({found.en}), so leave it out.",
        )
