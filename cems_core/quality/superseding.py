"""Storing judged checks: each only once, and in place of an earlier entry of the same test if that is asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cems_core.model.details import DETAILS, INSTRUMENT
from cems_core.model.documents import NOTHING
from cems_core.model.remedies import Advice, Option
from cems_core.model.text import Text, joined
from cems_core.qa.conditions.times import TIME_ABOVE
from cems_core.quality.verdicts import figure
from cems_core.records.effects import Effect
from cems_core.records.events.base import Withdrawal
from cems_core.records.events.quality import RecordedCheck
from cems_core.records.marks import given_reason
from cems_core.records.publishing import Draft
from cems_core.station.station import Station


@dataclass(frozen=True)
class Reentry:
    """A test that was entered again, and differs from its check on record."""

    earlier: RecordedCheck
    entered: RecordedCheck

    @property
    def blocks(self) -> bool:
        """Whether the two cannot both be in force, being the same sheet for the same purpose."""
        return _identity(self.earlier) == _identity(self.entered)

    @property
    def differences(self) -> list[Text]:
        return list(_differences(self.earlier, self.entered))

    @property
    def offer(self) -> Text:
        """What to say while the earlier check stands."""
        number, what = self.earlier.id, joined(self.differences, "；", "; ")
        old, new = self.earlier.verdict.outcome.label, self.entered.verdict.outcome.label
        if self.blocks:
            return Advice(
                f"未保存：这些读数已是第 {number} 号记录（{old.zh}），本次录入（{new.zh}）与它不同：{what.zh}。"
                "如为更正，请写明原因，取代原记录。",
                f"Not stored: these readings are on record as check {number} ({old.en}), and this entry "
                f"({new.en}) differs: {what.en}. If it is a correction, supersede that check, with a reason.",
                Option("supersede"),
            )
        return Advice(
            f"第 {number} 号记录（{old.zh}）是同一时间的同一项检测，仍然有效。本次录入与它不同：{what.zh}。"
            "如为更正，请再次录入，写明原因，取代原记录。",
            f"Check {number} ({old.en}) is the same test at the same time, and stays in force. This entry differs: "
            f"{what.en}. If it is a correction, enter it again and supersede that check, with a reason.",
            Option("supersede"),
        )

    @property
    def replacement(self) -> Text:
        """What to say of superseding it."""
        number, what = self.earlier.id, joined(self.differences, "；", "; ")
        lost = self.earlier.verdict.accepted and not self.entered.verdict.counts
        return Text(
            f"取代第 {number} 号记录：{what.zh}。" + ("其偏离须重新认可。" if lost else ""),
            f"In place of check {number}: {what.en}."
            + (" The departures must be accepted anew." if lost else ""),
        )


@dataclass(frozen=True)
class StoredChecks:
    checks: list[RecordedCheck]  # what is on record for each that was entered
    effect: Effect
    standing: Sequence[Reentry]  # whose earlier check stays in force
    superseded: Sequence[Reentry]


def store(
    station: Station, stack: str, entered: Sequence[RecordedCheck], supersede: str | None, dry_run: bool
) -> StoredChecks:
    """All of them or none. `supersede` is the reason for withdrawing earlier entries; None leaves them in force."""
    reason = "" if supersede is None else given_reason(supersede)
    distinct = {_identity(each): each for each in entered}
    known: dict[str, RecordedCheck] = {}
    again: list[Reentry] = []

    def write(draft: Draft) -> None:
        in_force = station.record(stack).checks()
        again[:] = _reentries(list(distinct.values()), in_force)
        gone = sorted({each.earlier.id for each in again}) if reason else []
        for number in gone:
            draft.add(Withdrawal(entry=number, reason=reason))
        known.clear()
        known.update({_identity(each): each for each in in_force if each.id not in gone})
        for identity, each in distinct.items():
            if identity not in known:
                draft.add(each)

    effect = station.record(stack).commit(write, dry_run=dry_run)
    known |= {_identity(each): each for each in effect.events if isinstance(each, RecordedCheck)}
    checks = [known[_identity(each)] for each in entered]
    return StoredChecks(checks, effect, () if reason else again, again if reason else ())


def _reentries(entered: Sequence[RecordedCheck], in_force: Sequence[RecordedCheck]) -> Iterator[Reentry]:
    """An earlier entry is the same sheet; or else has the same readings; or else the same range and purpose.

    So a check of another range at the same time is none, and nor is another row of the sheet.
    """
    identities = {_identity(each) for each in entered}
    at_once: dict[tuple[str, str, int], list[RecordedCheck]] = {}
    for each in in_force:
        at_once.setdefault((each.channel, each.test, each.time), []).append(each)
    for new in entered:
        others = [
            old
            for old in at_once.get((new.channel, new.test, new.time), ())
            if (_identity(old) == _identity(new) or _identity(old) not in identities)
            and old.details.get(INSTRUMENT) in (None, new.details.get(INSTRUMENT))
            and any(_differences(old, new))
        ]
        same_sheet = [old for old in others if _identity(old) == _identity(new)]
        same_readings = [old for old in others if _numbers(old) == _numbers(new)]
        same_range = [
            old
            for old in others
            if (old.unit, old.full_scale, old.purpose) == (new.unit, new.full_scale, new.purpose)
        ]
        yield from (Reentry(old, new) for old in same_sheet or same_readings or same_range)


def _differences(old: RecordedCheck, new: RecordedCheck) -> Iterator[Text]:
    """The file's name is none. A verdict can differ by itself, as when a limit or `expressed_as` was corrected."""
    names = [name for name in {**old.details, **new.details} if name != "file"]
    for label, before, after in (
        (Text("满量程", "full scale"), _full_scale(old), _full_scale(new)),
        (Text("单位", "unit"), old.unit.symbol, new.unit.symbol),
        (Text("用途", "purpose"), old.purpose, new.purpose),
        (Text("判定标准", "standard"), old.plugin, new.plugin),
        *(
            (DETAILS.get(name, Text(name, name)), old.details.get(name), new.details.get(name))
            for name in names
        ),
    ):
        if (before or None) != (after or None):
            change = f"{before or NOTHING} → {after or NOTHING}"
            yield Text(f"{label.zh} {change}", f"{label.en.lower()} {change}")
    if _cells(old) != _cells(new):
        yield Text("表中的内容", "the sheet's cells")
    if _findings(old) != _findings(new):
        yield Text("判定结果", "the verdict's figures, limits or departures")


def _full_scale(check: RecordedCheck) -> str | None:
    return figure(check.full_scale, 9) if check.full_scale else None


def _findings(check: RecordedCheck) -> object:
    verdict = check.verdict
    figures = [
        (each.name, figure(each.value, 9), each.limit and figure(each.limit, 9)) for each in verdict.results
    ]
    return figures, [each.rule for each in verdict.departures]


def _cells(check: RecordedCheck) -> list[list[tuple[str, Any]]]:
    return [
        sorted((k, v) for k, v in row.items() if k not in ("row", "channel", TIME_ABOVE) and v is not None)
        for row in check.rows
    ]


def _numbers(check: RecordedCheck) -> list[list[tuple[str, Any]]]:
    return [[cell for cell in row if not isinstance(cell[1], str | bool)] for row in _cells(check)]


def _identity(check: RecordedCheck) -> str:
    subject = check.details.get(INSTRUMENT), check.channel, check.test
    return repr((*subject, check.time, check.purpose, str(check.unit), _cells(check)))
