"""Events of quality assurance: checks, campaigns and coefficients."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, SerializerFunctionWrapHandler, field_serializer

from cems_core.model.editions import FIRST_EDITION
from cems_core.model.periods import Calendar, Span
from cems_core.model.text import Text, tr
from cems_core.model.units import Unit
from cems_core.model.verdicts import Acceptance, Standing, Verdict, accepting
from cems_core.records.events.base import Change, Event, Phrases, Withdrawable, because
from cems_core.records.events.naming import listed, named, named_test, setting

_SINCE_EDITION_2 = ("departures", "unstated", "withheld", "accepted")


class RecordedCheck(Change, Withdrawable):
    """A test was done on one channel, and judged. Its verdict is never judged again."""

    model_config = ConfigDict(revalidate_instances="always")  # so that a new verdict equals a stored one

    kind = "check"
    label = Text("检测和校准", "Check")

    channel: str
    plugin: str | None  # whose limits judged it; None for the core's own
    test: str
    time: int  # when it was done
    purpose: str  # routine work, or a campaign's id
    unit: Unit  # of the readings
    full_scale: float | None
    rows: list[dict[str, Any]]  # of its sheet
    details: dict[str, str]  # for the forms: tester, place, gas…
    passed: bool  # this and `standing` repeat the verdict's
    standing: Standing | None
    verdict: Verdict
    edition: int = FIRST_EDITION  # of the rules that judged it
    restart: int | None = (
        None  # of the source after its last long stop, if this is a verification that failed
    )

    @field_serializer("verdict", mode="wrap")
    def _without_empty_additions(
        self, verdict: Verdict, dump: SerializerFunctionWrapHandler
    ) -> dict[str, Any]:
        """So that a verdict of the first edition is written as it always was."""
        return {key: value for key, value in dump(verdict).items() if value or key not in _SINCE_EDITION_2}

    @property
    def counts(self) -> bool:
        return self.verdict.counts

    @property
    def within_limits(self) -> bool:
        return self.verdict.within_limits

    @property
    def span(self) -> Span:
        return Span(self.time, self.time + 1)

    def describe(self, calendar: Calendar) -> Phrases:
        outcome = tr(self.verdict.outcome.label.zh, self.verdict.outcome.replace("_", " "))
        yield from (
            named("channel", self.channel),
            named_test(self.test, self.channel),
            calendar.show(self.time),
            outcome,
        )
        if self.standing and not self.passed:
            yield str(self.standing.label)
        if self.restart:
            when = calendar.show(self.restart)
            yield tr(f"长期停运后于 {when} 重新启运", f"restarted after a long stop at {when}")
        yield from self.flag_changes()


class CheckOutline(Withdrawable):
    """All of a `RecordedCheck` that the validity of data depends on. Years of whole ones would fill the memory."""

    kind = RecordedCheck.kind

    channel: str
    test: str
    time: int
    standing: Standing | None
    unit: Unit
    full_scale: float | None
    restart: int | None = None
    counts: bool = Field(exclude=True)  # these two are its verdict's
    within_limits: bool = Field(exclude=True)

    @classmethod
    def from_data(cls, data: Mapping[str, Any], **entry: Any) -> Self:
        """Only a verdict with departures has to be read: of any other, `passed` says it all."""
        counts, within_limits = True, data.get("passed")
        if dict(data.get("verdict") or {}).get("departures"):
            whole = RecordedCheck.from_data(data)
            counts, within_limits = whole.counts, whole.within_limits
        return super().from_data(data, counts=counts, within_limits=within_limits, **entry)


class DeparturesAccepted(Change, Withdrawable):
    """An administrator let a check count although it was not done as prescribed."""

    kind = "departures_accepted"
    label = Text("认可偏离", "Departures accepted")

    check: int  # its number; the next three repeat its own
    channel: str
    test: str
    time: int
    reason: str

    @property
    def span(self) -> Span:
        return Span(self.time, self.time + 1)

    def applied_to(self, check: RecordedCheck) -> RecordedCheck:
        verdict = accepting(check.verdict, Acceptance(self.who, self.at, self.reason))
        return check.but(verdict=verdict, passed=verdict.passed, standing=verdict.standing)

    def describe(self, calendar: Calendar) -> Phrases:
        yield tr(f"第 {self.check} 号记录", f"check {self.check}")
        yield from (
            named("channel", self.channel),
            named_test(self.test, self.channel),
            calendar.show(self.time),
        )
        yield from (*self.flag_changes(), because(self.reason))


class CampaignBoundary(Withdrawable):
    """A person started or finished a round of a campaign."""

    kind = "campaign"
    label = Text("检测活动", "Campaign")

    plugin: str
    campaign: str
    action: Literal["start", "finish"]
    time: int

    @property
    def span(self) -> Span:
        return Span(self.time, self.time + 1)

    def describe(self, calendar: Calendar) -> Phrases:
        action = tr("开始于", "started at") if self.action == "start" else tr("结束于", "finished at")
        return (
            named("plugin", self.plugin),
            named("campaign", self.campaign),
            f"{action} {calendar.show(self.time)}",
        )


class CoefficientApplied(Event):
    """What a check proposed was written into the station file."""

    kind = "coefficient"
    label = Text("应用系数", "Coefficient applied")

    check: int
    values: dict[str, float]  # by the key's dotted path
    reason: str

    def describe(self, calendar: Calendar) -> Phrases:
        values = listed(setting(f"{key} = {value:g}", key, value) for key, value in self.values.items())
        return tr(f"依据第 {self.check} 条", f"from check {self.check}"), values, because(self.reason)
