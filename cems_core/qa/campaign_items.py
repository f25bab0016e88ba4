"""One item of a campaign on one channel: which of its checks count, and whether they are enough."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from cems_core.model.campaigns import Required
from cems_core.model.editions import newest_edition
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import Calendar
from cems_core.model.text import Text, joined
from cems_core.model.verdicts import Departure, Verdict

REPEATS, DAYS = "repeats", "days"
COUNTS = frozenset({REPEATS, DAYS})  # the rules of the departures that further sheets can make good


@dataclass(frozen=True, kw_only=True)
class Done:
    """A recorded check, as far as a campaign cares."""

    id: int
    test: str
    channel: str
    time: int
    taken: Sequence[int]  # when each row that was not discarded was taken
    edition: int = field(default_factory=newest_edition)
    instrument: str = ""  # where a campaign tests several
    start: int | None = None  # of what its rows span, such as a drift's first readings
    is_row: bool = False  # whether it is one row of a test whose rows are recorded apart

    @property
    def began(self) -> int:
        return min([self.start or self.time, *self.taken])


SheetJudge = Callable[[Sequence[Done]], Verdict]  # of the checks' rows as one sheet


class ItemState(LabelledStr):
    PASSED = "passed", "合格", "passed"
    FAILED = "failed", "不合格", "FAILED"
    MISSING = "missing", "未检测", "missing"
    TOO_FEW = "too_few", "次数不足", "not finished"
    TOO_EARLY = "too_early", "顺序不符", "out of order"
    NOT_AS_PRESCRIBED = "not_as_prescribed", "未按规程进行", "not done as prescribed"
    UNSTATED = "unstated", "记录不全", "details missing"
    NOT_MEASURED = "not_measured", "未测量", "not measured"


@dataclass(frozen=True, kw_only=True)
class ItemProgress:
    """One item on one channel."""

    item: Required
    channel: str
    state: ItemState
    instrument: str = ""
    checks: Sequence[Done] = ()  # those that the verdict rests on
    verdict: Verdict | None = None
    superseded: Sequence[Done] = ()  # failures that were tested again
    set_aside: Sequence[Done] = ()  # those that were not done as prescribed
    have: int = 0  # days if the item counts days, else rows
    passed_at: int | None = None  # when it first had enough
    hours: float = 0  # that its procedure puts between a row's first and last readings
    earlier: Sequence[Text] = ()  # the tests that have to pass before it

    @property
    def wanted(self) -> Text:
        rows, days = self.item.rows, self.item.days
        if days is None:
            return Text(f"{rows} 组数据", f"{rows} row(s)")
        if days == 1:
            return Text(f"同一天 {rows} 组数据", f"{rows} row(s) in one day")
        if not self.item.in_a_row:
            return Text(f"{days} 天，每天 {rows} 组数据", f"{rows} row(s) on each of {days} days")
        return Text(f"连续 {days} 天，每天 {rows} 组数据", f"{rows} row(s) on each of {days} days running")

    @property
    def order(self) -> Text:
        first = joined(self.earlier, "、", ", ")
        return Text(f"须在{first.zh}合格之后进行", f"it has to come after these have passed: {first.en}")

    @property
    def requirements(self) -> Text:
        """All that a crew has to plan for."""
        apart = Text(f"起止读数相隔 {self.hours:g} h", f"{self.hours:g} h from the first reading to the last")
        counted = self.item.days or self.item.rows > 1
        parts = ((self.wanted, counted), (apart, self.hours), (self.order, self.earlier))
        return joined((text for text, applies in parts if applies), "；", "; ")

    @property
    def lack(self) -> Text | None:
        """Why it has not passed, if no figure is the reason."""
        if self.state == ItemState.TOO_EARLY:
            return self.order
        if self.state == ItemState.TOO_FEW:
            zh, en = ("天", "day(s)") if self.item.days else ("组", "row(s)")
            return Text(
                f"需要{self.wanted.zh}，已有 {self.have} {zh}",
                f"needs {self.wanted.en}; has {self.have} {en}",
            )
        if self.state == ItemState.NOT_MEASURED:
            return Text(
                "该通道没有数据来源和读数，或取常数",
                "the channel has no source or readings, or is a constant",
            )
        if self.verdict and self.state == ItemState.NOT_AS_PRESCRIBED:
            return cited(self.verdict.departures)
        if self.verdict and self.state == ItemState.UNSTATED:
            missing = cited(self.verdict.unstated)
            return Text(f"请补全后重新录入：{missing.zh}", f"complete it and record it again: {missing.en}")
        return None

    @property
    def remarks(self) -> list[Text]:
        """The verdict's warnings, and the departures that were accepted."""
        if not self.verdict:
            return []
        if not (accepted := self.verdict.accepted):
            return list(self.verdict.warnings)
        departures = cited(self.verdict.departures)
        acceptance = Text(
            f"偏离规程，已由 {accepted.who} 认可（{accepted.reason}）：{departures.zh}",
            f"departure accepted by {accepted.who} ({accepted.reason}): {departures.en}",
        )
        return [acceptance, *self.verdict.warnings]


def cited(departures: Sequence[Departure]) -> Text:
    return joined(dict.fromkeys(each.cited for each in departures), "；", "; ")


@dataclass(frozen=True)
class ItemTally:
    """Counts the checks of one item."""

    item: Required
    judge: SheetJudge
    calendar: Calendar

    def line(self, channel: str, own: Sequence[Done], ready: int) -> ItemProgress:
        """A figure beyond its limit voids what came before it, so a retest has to do the whole count.

        `own` are in order of time, and those that began before `ready` are out of order.
        """
        line = ItemProgress(item=self.item, channel=channel, state=ItemState.MISSING)
        if not own:
            return line
        usable = [each for each in own if self._is_usable(each)]
        beyond = [each for each in own if not self.judge([each]).within_limits]
        failures = [each for each in beyond if each in usable]
        line = replace(line, superseded=failures, set_aside=[each for each in own if each not in usable])
        if failures and failures[-1] == usable[-1]:
            return self._showing(replace(line, superseded=failures[:-1]), ItemState.FAILED, failures[-1])
        since = [each for each in own[own.index(beyond[-1]) + 1 if beyond else 0 :] if each in usable]
        if since:
            line = self._counted(line, since, ready)
        if own[-1] not in usable and line.state in (ItemState.MISSING, ItemState.TOO_FEW):
            return self._showing(line, ItemState.NOT_AS_PRESCRIBED, own[-1])
        return line

    def _showing(self, line: ItemProgress, state: ItemState, check: Done) -> ItemProgress:
        return replace(line, state=state, checks=[check], verdict=self.judge([check]))

    def _is_usable(self, check: Done) -> bool:
        """One row of a log, or a whole day of a test of several, lacks only the rest, which is counted here."""
        verdict = self.judge([check])
        is_share = check.is_row or ((self.item.days or 1) > 1 and self._count([check]) > 0)
        return verdict.counts or (is_share and all(each.rule in COUNTS for each in verdict.departures))

    def _counted(self, line: ItemProgress, since: Sequence[Done], ready: int) -> ItemProgress:
        counted = [each for each in since if each.began >= ready and each.test == since[-1].test]
        if not counted:
            return self._showing(line, ItemState.TOO_EARLY, since[-1])
        used = self._latest(counted)
        line = replace(line, checks=used, verdict=(verdict := self.judge(used)), have=self._count(used))
        if not self._is_enough(used):
            return replace(line, state=ItemState.TOO_FEW)
        if not verdict.counts:
            return replace(line, state=ItemState.NOT_AS_PRESCRIBED)
        if not verdict.within_limits:
            return replace(line, state=ItemState.FAILED)
        if verdict.unstated:
            return replace(line, state=ItemState.UNSTATED)
        so_far = (self._latest(counted[:n]) for n in range(1, len(counted) + 1))
        first = next(each for each in so_far if self._is_complete(each))
        return replace(line, state=ItemState.PASSED, passed_at=first[-1].time)

    def _latest(self, checks: Sequence[Done]) -> Sequence[Done]:
        """The fewest of the last checks that are enough, for the item and for the test's own procedure."""
        enough = [checks[-n:] for n in range(1, len(checks) + 1) if self._is_enough(checks[-n:])]
        counting = (each for each in enough if self.judge(each).counts)
        return next(chain(filter(self._is_complete, enough), counting, enough), checks)

    def _is_complete(self, checks: Sequence[Done]) -> bool:
        return self._is_enough(checks) and self.judge(checks).counts and not self.judge(checks).unstated

    def _is_enough(self, checks: Sequence[Done]) -> bool:
        days = self.item.days and (1 if self._is_excused(checks[-1], DAYS) else self.item.days)
        return self._count(checks) >= (days or self.item.rows)

    def _is_excused(self, check: Done, rule: str) -> bool:
        """Whether an administrator accepted that it has too few."""
        verdict = self.judge([check])
        return verdict.accepted is not None and any(each.rule == rule for each in verdict.departures)

    def _count(self, checks: Sequence[Done]) -> int:
        """Rows, or the days that each have their rows: the longest run of them, if they must be in a row."""
        wanted = self.item.rows
        times = [
            time
            for each in checks
            for time in list(each.taken) * (wanted if self._is_excused(each, REPEATS) else 1)
        ]
        if self.item.days is None:
            return len(times)
        rows = Counter(self.calendar.local(time).toordinal() for time in times)
        run: dict[int, int] = {}
        for day in sorted(day for day, count in rows.items() if count >= wanted):
            run[day] = run.get(day - 1, 0) + 1
        return max(run.values(), default=0) if self.item.in_a_row else len(run)
