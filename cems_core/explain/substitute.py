"""Why an invalid hour has the mass that it has. All but the anchor is found again from the stored hours."""

import re
from collections.abc import Iterator, Mapping
from math import fsum
from typing import Any

import polars as pl

from cems_core.engine.capture import GOOD_PERCENT, INVALID, REQUIRED_PERCENT, VALID, HourCounts, with_status
from cems_core.engine.columns import has_note
from cems_core.engine.hours import MOST_OF_AN_HOUR
from cems_core.engine.substitution import FAILED, SHORT_RUN, WHOLE, window
from cems_core.explain import clauses
from cems_core.explain.comparing import compared
from cems_core.explain.explanation import Equation, Item, ResultLink, Step, StepTable, TableRow
from cems_core.explain.period_record import PeriodRecord
from cems_core.explain.wording import between, number, operand
from cems_core.model.clauses import Calculation
from cems_core.model.flags import Note
from cems_core.model.flue import FLOW
from cems_core.model.frames import START, starts_in
from cems_core.model.periods import HOUR, Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.substitution import Substitution
from cems_core.model.text import Text, tr

RUNNERS_UP = 3


def is_provisional(record: PeriodRecord) -> bool:
    return record.station.now() < record.calendar.span(Period.QUARTER, record.span.end - 1).end


def _clause(record: PeriodRecord, channel: str, stored: str) -> Calculation | str:
    """The clause that was stored with the substitute. The default says only that its standard named none."""
    if stored == Substitution().clause:
        return Calculation.SUBSTITUTION
    standard = record.station.config.standards.get(
        (record.channels.get(channel) or record.known[channel]).plugin or ""
    )
    is_bare = re.fullmatch(r"[A-Z]?[\d.]+", stored)
    return f"{standard.clauses.name} {stored}" if is_bare and standard and standard.clauses else stored


class Substitute:
    def __init__(
        self, record: PeriodRecord, channel: str, row: PeriodResult, basis: Mapping[str, Any]
    ) -> None:
        self._record, self._channel, self._row, self._basis = record, channel, row, basis
        self._calendar = record.calendar
        self._clause = _clause(record, channel, str(basis["clause"]))
        self._run = Span(*basis["run"])
        self._quarter = record.calendar.span(Period.QUARTER, row.start)
        history = record.station.results(record.stack, Period.HOUR, channels=[channel, FLOW.id])
        self._hours = with_status(history).filter(channel=channel)  # all: a window has no bound in time
        valid = self._hours.filter(status=VALID).drop_nulls("amount")
        self._masses: dict[int, float] = dict(valid.select(START, "amount").iter_rows())

    def items(self) -> Iterator[Item]:
        yield self._the_run()
        if failure := self._basis.get(FAILED):
            plugin, cause = failure["plugin"], failure["cause"]
            yield Step(
                tr(
                    f"插件 {plugin} 自己的修约规则出错（{cause}），因此改按通用表格修约。",
                    f"The plugin {plugin} failed in its own rule ({cause}), so the general table is used.",
                )
            )
        yield from self._by_table() if self._basis["rule"] == "table" else self._by_plugin()
        if is_provisional(self._record):
            quarter = self._calendar.name(Period.QUARTER, self._row.start)
            yield Step(
                tr(
                    f"{quarter} 尚未结束，捕集率和无效时段仍可能变化，此修约值为暂定值。",
                    f"{quarter} is not over. Its capture rate and the run can still change, so this is provisional.",
                )
            )

    def _the_run(self) -> Step:
        before = max(
            (at for at in self._hours.filter(status=VALID)[START] if at < self._row.start), default=0
        )
        later = self._hours.filter(self._hours[START] > before)
        count = later.filter((later["status"] == VALID).cum_sum() == 0, status=INVALID).height
        when = between(self._calendar, self._run)
        words = tr(
            f"本小时无效，属于连续 N = {count} 个无效小时（{when}）。其间的停运小时不计入，也不中断（{clauses.OURS}）。"
            "只修约排放量，浓度不修约。",
            f"The hour is invalid, in a run of N = {count} ({when}). Stopped hours neither count nor end "
            f"a run ({clauses.OURS}). Only the mass is replaced, never the concentration.",
        )
        return Step(words, clause=self._clause, mismatch=compared("N", count, self._basis["hours"]))

    def _by_table(self) -> Iterator[Item]:
        counts = HourCounts.of(self._hours.filter(starts_in(self._quarter))["status"])
        quarter = self._calendar.name(Period.QUARTER, self._row.start)
        yield Step(
            tr(
                f"{quarter} 的有效数据捕集率 α：有效小时 ÷ (有效 + 无效) × 100，不含 {counts.stopped} 个停运小时",
                f"The capture rate α of {quarter}: valid hours ÷ (valid + invalid) × 100, "
                f"leaving out {counts.stopped} stopped",
            ),
            Equation(
                f"{counts.valid} ÷ ({counts.valid} + {counts.invalid}) × 100", (counts.rate or 0) * 100, "%"
            ),
            clause=Calculation.CAPTURE_RATE,
        )
        tier = counts.tier
        size = window(tier, self._basis["hours"])
        yield self._tier(tier, size)
        yield self._anchor()
        yield from self._largest(size)

    def _tier(self, tier: int, size: int) -> Step:
        length = f"N {'≤' if self._basis['hours'] <= SHORT_RUN else '>'} {SHORT_RUN}"
        case = {
            GOOD_PERCENT: f"α ≥ {GOOD_PERCENT} %, {length}",
            REQUIRED_PERCENT: f"{REQUIRED_PERCENT} % ≤ α < {GOOD_PERCENT} %",
        }.get(tier, f"α < {REQUIRED_PERCENT} %")
        words = tr(
            f"{case}：取此前 {size} 个有效小时中排放量的最大值。",
            f"{case}: take the largest mass of the last {size} valid hours.",
        )
        if not tier:
            words += tr("标准的表格未涵盖此情形。", " The standard's table does not go this low.")
        return Step(
            words,
            clause=self._clause if tier else str(clauses.OURS),
            mismatch=compared(tr("回溯小时数", "Window"), size, self._basis["window"]),
        )

    def _anchor(self) -> Step:
        when = self._calendar.show(self._basis["anchor"])
        if self._basis["anchored"] == "calibration":
            return Step(
                tr(
                    f"自上次合格校准（{when}）向前数。", f"Count back from the last good calibration, {when}."
                ),
                clause=self._clause,
            )
        return Step(tr(f"自无效时段开始（{when}）向前数。", f"Count back from the start of the run, {when}."))

    def _largest(self, size: int) -> Iterator[Item]:
        hours = [at for at in self._masses if at + HOUR <= self._basis["anchor"]][-size:]
        what = tr("排放量", "Mass")
        if not hours:
            words = tr(
                "此前没有任何有效小时，无值可取，排放量留空；包含本小时的合计均不完整。",
                "There is no valid hour before that. The mass stays empty, and every total over it is incomplete.",
            )
            yield Step(words, clause=str(clauses.OURS), mismatch=compared(what, None, self._row.amount))
            return
        when = between(self._calendar, Span(hours[0], hours[-1] + HOUR))
        words = tr(
            f"回溯范围内有 {len(hours)} 个有效小时（{when}）。",
            f"The window holds {len(hours)} valid hours ({when}).",
        )
        if len(hours) < size:
            words += tr(
                f"不足 {size} 个，按已有的取（{clauses.OURS}）。",
                f" There are no more, so these are used ({clauses.OURS}).",
            )
        yield Step(words + tr("其中最大的几个：", " The largest:"))
        ranked = sorted(hours, key=lambda at: -self._masses[at])
        yield self._listing(ranked[: 1 + RUNNERS_UP])
        source, mass = self._calendar.show(ranked[0]), self._masses[ranked[0]]
        yield Step(
            tr(
                f"修约值取 {source} 这一小时的排放量：{number(mass)} kg。",
                f"The substitute is the mass of the hour {source}: {number(mass)} kg.",
            ),
            links=(ResultLink(self._channel, Period.HOUR, ranked[0]),),
            mismatch=compared(what, mass, self._row.amount),
        )

    def _by_plugin(self) -> Iterator[Item]:
        sources = [at for at in self._basis["sources"] if at in self._masses]
        masses = [self._masses[at] for at in sources]
        mean = fsum(masses) / len(masses) if masses else None
        if self._basis.get(WHOLE):
            yield from self._part_hours(sources)
        yield self._listing(sources)
        yield Step(
            str(Text(**self._basis["how"])),
            None
            if mean is None
            else Equation(f"({' + '.join(map(operand, masses))}) ÷ {len(masses)}", mean, "kg"),
            clause=self._clause,
            mismatch=compared(tr("排放量", "Mass"), mean, self._row.amount),
        )

    def _part_hours(self, sources: list[int]) -> Iterator[Step]:
        """Those that lie between the gap and its farthest sources, none of which may be one."""
        ends = [self._row.start, *sources]
        among = self._hours.filter(pl.col(START).is_between(min(ends), max(ends)), status=VALID)
        if parts := among.filter(has_note(pl.col("notes"), Note.PART_HOUR))[START].to_list():
            when = [self._calendar.show(at) for at in parts]
            yield Step(
                tr(
                    f"运行不足 {MOST_OF_AN_HOUR} 分钟的小时不取：{'、'.join(when)}。",
                    f"Hours with under {MOST_OF_AN_HOUR} running minutes are passed over: {', '.join(when)}.",
                ),
                clause=str(clauses.OURS),
                mismatch=compared(tr("所取的非完整小时", "Part hours used"), 0, len({*parts} & {*sources})),
            )

    def _listing(self, hours: list[int]) -> StepTable:
        lines = (
            TableRow(
                (self._calendar.show(at), number(self._masses[at])),
                ResultLink(self._channel, Period.HOUR, at),
            )
            for at in hours
        )
        return StepTable((tr("有效小时", "Valid hour"), tr("排放量 kg", "Mass kg")), tuple(lines))
