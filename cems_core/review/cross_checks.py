"""The calculated totals that go into the folder of a year's last quarter, and changes to them since it was signed."""

from collections.abc import Iterator, Sequence

from cems_core.model.periods import Period
from cems_core.model.remedies import SHOW_CROSS_CHECK
from cems_core.model.text import Text
from cems_core.paperwork.cross_checks import entered_totals
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter
from cems_core.review.revisions import Revision


def calculated_totals(quarter: Quarter, signed: Sequence[Revision]) -> Iterator[ReviewFinding]:
    """A total is often worked out months after the sign-off. Only a new revision can then hold it."""
    year = quarter.calendar.span(Period.YEAR, quarter.span.start)
    if year.end != quarter.span.end:
        return
    page = (quarter.remedy(SHOW_CROSS_CHECK, year=quarter.calendar.name(Period.YEAR, year.start)),)
    for total in entered_totals(quarter.station, year):
        if quarter.stack not in total.stacks:
            continue
        names, tonnes = quarter.names([total.channel]), f"{total.tonnes:.12g}"
        zh = f"{names.zh}核算排放量 {tonnes} t（第 {total.id} 条，来源：{total.source}）"
        en = f"The calculated total of {tonnes} t of {names.en} (entry {total.id}, from {total.source})"
        listed = ReviewFinding(
            Topic.CROSS_CHECK,
            Text(f"{zh}列入年度对照表。", f"{en} is in the year's cross-check."),
            open=False,
            entry=total.id,
            remedies=page,
        )
        if not total.withdrawn:
            yield listed
        if signed and any(each.key == listed.key for each in signed[-1].event.findings) == bool(
            total.withdrawn
        ):
            number = signed[-1].number
            done = Text("撤销", "withdrawn") if total.withdrawn else Text("录入", "entered")
            words = Text(
                f"{zh}在第 {number} 版签发后{done.zh}。请重新签发，以更新对照表。",
                f"{en} was {done.en} after revision {number}. Sign again to bring the folder up to date.",
            )
            yield ReviewFinding(Topic.CHANGED, words, entry=(total.withdrawn or total).id, remedies=page)
