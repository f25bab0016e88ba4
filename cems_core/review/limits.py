"""The quarter against what the standards and the permit ask of it."""

from collections.abc import Iterator
from datetime import date

from cems_core.engine.capture import GOOD_PERCENT, REQUIRED_PERCENT, HourCounts
from cems_core.engine.substitution import window
from cems_core.model.flags import Source
from cems_core.model.periods import Period, Span
from cems_core.model.remedies import ANNUAL_REPORT, SHOW_CAPTURE
from cems_core.model.rounding import decimals_beside, printed
from cems_core.model.text import Text, joined
from cems_core.model.working_days import DueDate
from cems_core.records.capture import capture, year_totals
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter

WORKING_DAYS = 5


def capture_rates(quarter: Quarter) -> Iterator[ReviewFinding]:
    for channel, each in capture(quarter.record, quarter.span).items():
        if each.rate is None or channel not in quarter.pollutants:
            continue
        counted, verdict = each.valid + each.invalid, _verdict(each)
        names, percent = quarter.names([channel]), 100 * each.rate
        rate = printed(percent, decimals_beside(GOOD_PERCENT, percent, 2))
        yield ReviewFinding(
            Topic.CAPTURE,
            Text(
                f"{names.zh} {rate}%（{counted} 个小时中 {each.valid} 个有效），{verdict.zh}。",
                f"{names.en}: {rate} % ({each.valid} of {counted} h), {verdict.en}.",
            ),
            open=not each.reaches(REQUIRED_PERCENT),
            channels=(channel,),
            remedies=(quarter.remedy(SHOW_CAPTURE, channel=channel),),
        )


def _verdict(counts: HourCounts) -> Text:
    if counts.reaches(GOOD_PERCENT):
        return Text(f"达到 {GOOD_PERCENT}%", f"meets {GOOD_PERCENT} %")
    if not counts.reaches(REQUIRED_PERCENT):
        return Text(f"低于要求的 {REQUIRED_PERCENT}%", f"below the required {REQUIRED_PERCENT} %")
    size = window(REQUIRED_PERCENT, counts.invalid)
    return Text(
        f"达到 {REQUIRED_PERCENT}%，低于 {GOOD_PERCENT}%：按前 {size} 个有效小时修约",
        f"meets {REQUIRED_PERCENT} % but not {GOOD_PERCENT} %, so substitutes come from the last {size} valid hours",
    )


def permit(quarter: Quarter) -> Iterator[ReviewFinding]:
    """The year counts up to the quarter's end, so that later emissions do not reopen it."""
    so_far = Span(quarter.calendar.span(Period.YEAR, quarter.span.start).start, quarter.span.end)
    report = quarter.remedy(ANNUAL_REPORT, year=quarter.calendar.name(Period.YEAR, so_far.start))
    for channel, total in year_totals(quarter.record, so_far).items():
        if total.permitted is None:
            continue
        names, over = quarter.names([channel]), total.exceeded
        percent = 100 * total.tonnes / total.permitted
        tonnes = total.shown
        share = printed(percent, decimals_beside(100, percent, 1))
        lacking = total.source == Source.INCOMPLETE
        yield ReviewFinding(
            Topic.PERMIT,
            Text(
                f"{names.zh}本年截至本季度排放 {tonnes} t，为许可量 {total.permitted:.12g} t 的 {share}%。"
                + ("累计值缺少部分小时。" if lacking else ""),
                f"{names.en}: {tonnes} t in the year up to this quarter, {share} % of the permitted "
                f"{total.permitted:.12g} t." + (" The total lacks some hours." if lacking else ""),
            ),
            open=over,
            channels=(channel,),
            remedies=(quarter.remedy(SHOW_CAPTURE, channel=channel), report),
        )


def due(quarter: Quarter) -> DueDate:
    """The fifth working day after the quarter."""
    first = quarter.calendar.local(quarter.span.end).date()
    return quarter.station.config.working_days.nth(WORKING_DAYS, first)


def due_date(quarter: Quarter) -> date:
    return due(quarter).day


def deadline(quarter: Quarter) -> Iterator[ReviewFinding]:
    last = due(quarter)
    late = quarter.calendar.local(quarter.station.now()).date() > last.day
    passed = ("，估计已过期" if last.warning else "，现已过期") if late else ""
    words = Text(
        f"应于 {last.day} 当天或之前报送{passed}（季度结束后第 {WORKING_DAYS} 个工作日）。",
        f"It {'was' if late else 'is'} due by {last.day}: {WORKING_DAYS} working days after the quarter.",
    )
    yield ReviewFinding(Topic.DEADLINE, joined(filter(None, [words, last.warning])), open=False)


def unfinished(quarter: Quarter) -> Iterator[ReviewFinding]:
    if not quarter.over:
        end = quarter.calendar.show(quarter.span.end)
        yield ReviewFinding(
            Topic.UNFINISHED,
            Text(
                f"本季度到 {end} 结束。在此之前，捕集率和修约值都是暂定的。",
                f"It ends at {end}. Until then its capture rates and substitutes are provisional.",
            ),
        )
