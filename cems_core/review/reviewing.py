"""Gathering all that stands between a quarter and its sign-off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cems_core.model.periods import Period
from cems_core.model.previews import fingerprint
from cems_core.review import (
    cross_checks,
    doubts,
    exceeded,
    gaps,
    impossible,
    limits,
    operating_states,
    references,
    replacements,
)
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.hints.hint import Hint, Unexamined
from cems_core.review.hints.inspecting import inspect_quarter
from cems_core.review.plant_documents import outdated_worksheets
from cems_core.review.quarter import Quarter
from cems_core.review.revisions import REVISIONS, Numbers, Revision, changes, damaged_files, revisions
from cems_core.station.station import Station

_CHECKS = (
    limits.unfinished,
    gaps.coverage,
    gaps.gaps,
    impossible.impossible_readings,
    gaps.control,
    gaps.no_mass,
    limits.capture_rates,
    exceeded.exceeded_limits,
    exceeded.unjudged_days,
    exceeded.unjudged_windows,
    exceeded.lifted_floors,
    exceeded.unjudged_removals,
    exceeded.above_targets,
    references.references_over_limits,
    limits.permit,
    operating_states.spells,
    operating_states.allowances,
    operating_states.late_marks,
    doubts.marks_that_hide,
    replacements.replaced_exceedances,
    doubts.stops_with_flow,
    doubts.backdated_settings,
    doubts.accepted_departures,
    doubts.waived_temperatures,
)


@dataclass(frozen=True)
class Review:
    quarter: Quarter
    findings: Sequence[ReviewFinding]  # by topic
    numbers: Numbers
    revisions: Sequence[Revision]  # oldest first
    unexamined: Sequence[Unexamined] = ()  # by the self-inspection

    @property
    def signed(self) -> Revision | None:
        """The revision that still stands: it has today's numbers, and accepted all that is open today."""
        if not self.revisions or (last := self.revisions[-1]).event.digest != self.numbers.digest:
            return None
        accepted = {each.key for each in last.event.findings if each.open}
        return last if all(each.key in accepted for each in self.findings if each.open) else None

    @property
    def has_outdated_worksheets(self) -> bool:
        """Whether signing again would renew the worksheets on the whole plant, even if this stack is unchanged."""
        return bool(self.about(Topic.PLANT_FILES))

    @property
    def open(self) -> list[ReviewFinding]:
        return [] if self.signed else [each for each in self.findings if each.open]

    @property
    def fingerprint(self) -> str:
        """Of all that a signer puts their name to. The deadline's passing changes none of that, nor does a hint."""
        findings = [
            (each.key, each.open, each.text.en)
            for each in self.findings
            if each.topic != Topic.DEADLINE and not isinstance(each, Hint)
        ]
        return fingerprint(self.numbers.digest, sorted(findings), len(self.revisions))

    def about(self, topic: Topic) -> list[ReviewFinding]:
        return [each for each in self.findings if each.topic == topic]

    def as_json(self) -> dict[str, Any]:
        calendar = self.quarter.calendar
        return {
            "stack": self.quarter.stack,
            "quarter": self.quarter.name,
            "over": self.quarter.over,
            "due": limits.due_date(self.quarter).isoformat(),
            "due_estimated": bool(limits.due(self.quarter).unknown_years),
            "open": len(self.open),
            "signed": self.signed.number if self.signed else None,
            "digest": self.numbers.digest,
            "findings": [each.as_json(calendar) for each in self.findings],
            "not_examined": [each.as_json() for each in self.unexamined],
            "revisions": REVISIONS.json(self.revisions, calendar),
        }


def review(station: Station, stack: str, instant: float) -> Review:
    """Review the quarter that holds `instant`."""
    quarter = Quarter(station, station.config.stack(stack).id, station.calendar.span(Period.QUARTER, instant))
    numbers, signed = Numbers.of(quarter), revisions(quarter)
    findings = [finding for check in _CHECKS for finding in check(quarter)]
    findings += changes(quarter, signed[-1], numbers) if signed else limits.deadline(quarter)
    findings += outdated_worksheets(quarter, signed[-1]) if signed else ()
    findings += cross_checks.calculated_totals(quarter, signed)
    findings += [finding for each in signed for finding in damaged_files(each)]
    inspection = inspect_quarter(quarter)
    findings += inspection.hints
    findings.sort(
        key=lambda each: (list(Topic).index(each.topic), not each.open, each.span.start if each.span else 0)
    )
    return Review(quarter, findings, numbers, signed, inspection.unexamined)
