"""The report of network acceptance."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cems_core.model.documents import Block, Cell, Document, Field, Paragraph, Row, Table
from cems_core.model.outages import outage_reason
from cems_core.model.periods import Calendar, Period
from cems_core.qa.network import Figures, LinkOutage, NetworkAcceptance, rounded_down
from cems_core.reports.cells import figure, labels

_MOST_OUTAGES = 40
_NOTES = (
    "本站停机或异常终止的时间计为离线，每次停机计一次掉线。重连时间为掉线至重新上线的全长，跨日的在所涉各日均列出。",
    "送达率 = 平台已应答的报文 ÷ 发送的报文，重发不重复计数。百分数向下取至两位小数。",
    "标准的 5 min 重连要求针对正常情况；本报告不剔除任何掉线，停电等例外由验收方认定。",
)


@dataclass(frozen=True)
class LinkSubject:
    plant: str
    stack_name: str
    calendar: Calendar
    now: int
    channels: Mapping[str, str] = field(default_factory=dict)  # their labels, by id


def acceptance_report(subject: LinkSubject, found: NetworkAcceptance) -> Document:
    blocks = (*verdict_blocks(found), *day_tables(subject, found), *_outage_tables(subject, found))
    return network_form(subject, found, "联网验收报告", "network-acceptance", blocks)


def network_form(
    subject: LinkSubject, found: NetworkAcceptance, title: str, form: str, blocks: tuple[Block, ...]
) -> Document:
    span = found.whole.span or found.asked
    return Document(
        title=title,
        fields=(
            Field("企业名称", subject.plant),
            Field("排放口", " ".join(dict.fromkeys((found.stack, subject.stack_name)))),
            Field("平台", found.platform_id),
            Field("统计时段", subject.calendar.between(span).zh),
        ),
        blocks=blocks,
        notes=_NOTES,
        signatures=tuple(map(Field, ("编制人", "审核人", "日期"))),
        imprint=f"HJ 212 · 联网验收技术指标要求 · 生成于 {subject.calendar.show(subject.now)}",
        form=form,
    )


def verdict_blocks(found: NetworkAcceptance) -> tuple[Block, ...]:
    rows = tuple(
        (Cell(each.requirement.zh, "remark"), Cell(each.found.zh, "remark"), Cell(each.outcome.label.zh))
        for each in (*found.stability, *found.others)
    )
    table = Table(caption="考核指标", head=(labels("要求", "结果", "判定"),), body=rows, widths=(44, 44, 12))
    return Paragraph(f"结论：{found.conclusion.zh}"), table


def day_tables(subject: LinkSubject, found: NetworkAcceptance) -> tuple[Table, ...]:
    if not found.days:
        return ()
    head = labels(
        "日期", "在线率 %", "掉线次数", "最长重连 s", "发送", "重发", "送达", "送达率 %", "未达标项"
    )
    body = (_row(subject.calendar.name(Period.DAY, d.span.start), d, "、".join(d.misses)) for d in found.days)
    table = Table(
        caption="逐日统计",
        head=(head,),
        body=tuple(body),
        foot=(_row("全时段", found.whole, ""),),
        widths=(12, 10, 10, 12, 8, 8, 8, 10, 24),
    )
    return (table,)


def _row(name: str, figures: Figures, remark: str) -> Row:
    def rate(value: float | None) -> Cell:
        return figure(value and rounded_down(value), 2)

    messages = (figures.counts[each] for each in ("sent", "resent", "delivered"))
    counts = (figure(each, 0) for each in (figures.drops, figures.longest_reconnection, *messages))
    online, delivered = rate(figures.online_percent), rate(figures.delivered_percent)
    return Cell(name, "label"), online, *counts, delivered, Cell(remark, "remark")


def _outage_tables(subject: LinkSubject, found: NetworkAcceptance) -> tuple[Table, ...]:
    def row(outage: LinkOutage) -> Row:
        start, end = (
            f"{subject.calendar.local(t):%Y-%m-%d %H:%M:%S}" for t in (outage.span.start, outage.span.end)
        )
        reason = (
            "本站异常终止（断电或进程被结束）" if outage.reason is None else outage_reason(outage.reason).zh
        )
        back = end if outage.over else "尚未恢复"
        return Cell(start), Cell(back), figure(outage.span.seconds, 0), Cell(reason, "remark")

    longest = sorted(found.outages, key=lambda each: -each.span.seconds)[:_MOST_OUTAGES]
    is_cut = len(longest) < len(found.outages)
    cut = f"（共 {len(found.outages)} 次，列出最长的 {len(longest)} 次）" if is_cut else ""
    table = Table(
        caption=f"掉线记录{cut}",
        head=(labels("掉线时间", "重新上线", "历时 s", "原因"),),
        body=tuple(map(row, sorted(longest, key=lambda each: each.span))),
        widths=(22, 22, 10, 46),
    )
    return (table,) if longest else ()
