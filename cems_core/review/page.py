"""The review as a page to print and file with the reports."""

from dataclasses import replace

from cems_core.model.documents import NOTHING, Block, Document, Field, Heading, Paragraph
from cems_core.model.listing import Column, Listing
from cems_core.paperwork.comparing.comparison import FileComparison
from cems_core.records.events.results import SignedTotal
from cems_core.review.documents.pages import page
from cems_core.review.doubts import THRESHOLDS
from cems_core.review.findings import Topic
from cems_core.review.hints.hint import ABOUT_HINTS
from cems_core.review.reviewing import Review
from cems_core.review.revisions import REVISIONS

_TOTALS = Listing[tuple[str, SignedTotal, str]](
    Column("channel", "污染物", 0),
    Column("mass", "排放量", 2),
    Column("substituted", "修约小时数", lambda row: row[1].substituted),
    Column("manual", "手工替代小时数", lambda row: row[1].manual),
    Column("lacking", "无排放量小时数", lambda row: row[1].lacking),
    Column("exceedances", "超标小时数", lambda row: row[1].exceedances),
    Column("exempt", "其中豁免", lambda row: row[1].exempt),
    Column("days_over", "日均值超标天数", lambda row: row[1].days_over),
)
_FINDINGS = Listing[tuple[str, str, str]](
    Column("topic", "项目", 0, width=5),
    Column("state", "状态", 1, width=2),
    Column("text", "内容", 2, width=21),
)
_NONE_FOUND = {
    Topic.CAPTURE: "没有运行小时，无从计算。",
    Topic.PERMIT: "未设置许可排放量或没有排放量，未作比较。",
}
_NOT_COMPARED = "签发时未提供平台导出的数据，未作比对。"
_NOT_CHECKS = (
    Topic.CROSS_CHECK,
    Topic.UNFINISHED,
    Topic.CHANGED,
    Topic.FILES,
    Topic.PLANT_FILES,
    Topic.DEADLINE,
)


def review_page(review: Review, note: str = "", compared: FileComparison | None = None) -> Document:
    """The page of the revision that signing would make now. It names every check, even one that found nothing."""
    quarter = review.quarter
    station, number = quarter.station, len(review.revisions) + 1
    totals = (
        (quarter.names([name]).zh, each, quarter.mass(name, each.kg))
        for name, each in review.numbers.totals.items()
    )
    count = sum(each.open for each in review.findings)
    verdict = f"有 {count} 项须说明，签发人已确认。" if count else "没有须说明的事项。"
    blocks: list[Block] = [
        Heading("审核结论"),
        Paragraph(verdict + (f"\n签发说明：{note}" if note else "")),
        *_TOTALS.without(*_needless(review)).blocks("季度汇总", totals),
        *_FINDINGS.blocks("审核事项", _rows(review)),
        Heading("与平台数据比对"),
        Paragraph(f"{compared.verdict.zh}详见同一文件夹中的比对表。" if compared else _NOT_COMPARED),
    ]
    if review.revisions:
        blocks += REVISIONS.blocks("此前的版本", review.revisions, quarter.calendar)
    title = f"{quarter.name} 季度数据审核单（第 {number} 版）"
    return replace(
        page(station, quarter.stack, quarter.span, title, blocks),
        notes=(THRESHOLDS.zh, ABOUT_HINTS.zh, f"本季度结果的摘要（SHA-256）：{review.numbers.digest}"),
        signatures=(
            Field("签发人", station.user),
            Field("签发时间", quarter.calendar.show(station.now())),
            Field("负责人"),
        ),
        form="review",
    )


def _needless(review: Review) -> list[str]:
    """The columns of totals that the stack's settings cannot fill."""
    timeline, span = review.quarter.inputs.timeline, review.quarter.span
    return ["exempt"] * (not timeline.states(span)) + ["days_over"] * (not timeline.daily_limited(span))


def _rows(review: Review) -> list[tuple[str, str, str]]:
    rows = []
    for topic in Topic:
        found = review.about(topic)
        rows += [(topic.label.zh, "须说明" if each.open else "提示", each.text.zh) for each in found]
        unexamined = [each for each in review.unexamined if each.topic == topic]
        rows += [(topic.label.zh, "未检查", each.text.zh) for each in unexamined]
        if not found and not unexamined and topic not in _NOT_CHECKS:
            rows.append((topic.label.zh, NOTHING, _NONE_FOUND.get(topic, "无。")))
    return rows
