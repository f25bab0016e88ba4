"""The parts of a campaign's report that people fill in or confirm: its header, and its conditions."""

from collections.abc import Iterator

from cems_core.model.campaigns import Campaign
from cems_core.model.details import AMBIENT, PARTIES
from cems_core.model.documents import Cell, Table
from cems_core.model.periods import Calendar
from cems_core.model.text import Text
from cems_core.qa.campaigns import Conclusion, HandCondition, Progress
from cems_core.reports.cells import labels

PARTICULARS = {
    "results": PARTIES,
    "means": PARTIES | AMBIENT,
    "pairs": PARTIES | {"maintainer": Text("维护管理单位", "Maintained by")},
}
_MET = {True: "符合", False: "不符合", None: "□ 符合　□ 不符合"}


def header_fields(campaign: Campaign) -> dict[str, Text]:
    """The details that its report prints once, by key."""
    found = dict(PARTICULARS[campaign.layout])
    if campaign.layout == "pairs":
        found["adjustments"] = Text("校验合格前的处理和调整", "Adjustments before it passed")
    return found | {"remark": Text("备注", "Remark")}


def conditions_table(progress: Progress, calendar: Calendar) -> Table:
    settled = [(f"{each.label.zh}（{each.clause}）", each.found.zh, each.met) for each in progress.conditions]
    by_hand = [(each.text.zh, _evidence(each, calendar), each.met) for each in progress.by_hand]
    return Table(
        caption="检测条件",
        head=(labels("条件", "记录", "是否符合"),),
        body=tuple(
            (Cell(what, "remark"), Cell(found), Cell(_MET[met])) for what, found, met in (*settled, *by_hand)
        ),
        widths=(58, 36, 20),
    )


def reservations(progress: Progress) -> Iterator[str]:
    """What the conclusion says of the conditions."""
    unmet = [each.label.zh for each in progress.conditions if not each.met]
    if unmet := unmet + [each.text.zh for each in progress.by_hand if each.met is False]:
        yield f"未满足的条件：{'、'.join(unmet)}。"
    if progress.conclusion == Conclusion.QUALIFIED:
        yield "已测量的各项均符合技术要求。" if progress.unmeasured else "所列各项均符合技术要求。"
        if progress.unconfirmed:
            yield "本结论以须人工确认的条件全部符合为前提。"
    elif progress.unconfirmed:
        yield f"尚有 {len(progress.unconfirmed)} 项条件未经确认。"


def _evidence(condition: HandCondition, calendar: Calendar) -> str:
    parts = [condition.measured.zh] if condition.measured else []
    if condition.at is not None:
        parts += [f"{condition.who} 确认于 {calendar.show(condition.at)}", condition.note]
    elif condition.met is None:
        parts.append("须人工确认")
    return "\n".join(filter(None, parts))
