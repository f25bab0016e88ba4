"""The listings of the uplink: links, frames, changed hours, and the figures of network acceptance."""

from cems_core.hj212.message import Item
from cems_core.model.documents import NOTHING
from cems_core.model.listing import Column, Json, Listing
from cems_core.model.periods import Calendar
from cems_core.model.text import Text, tr
from cems_core.qa.network import Criterion, Figures, LinkOutage, NetworkAcceptance, percent
from cems_core.store.link_history import LoggedFrame
from cems_core.uplink.copies import ChangedHour
from cems_core.uplink.status import LinkStatus


def _state(link: LinkStatus) -> str:
    state = link.state
    if not state.running:
        return tr("本站未运行", "station not running")
    return tr("：", ": ").join(filter(None, (str(state.health.label), state.why)))


def _owed(kind: str, heading: Text) -> Column[LinkStatus]:
    return Column(kind, heading, lambda link: link.owed[kind], kind="number", json=False)


LINKS = Listing[LinkStatus](
    Column("platform", Text("平台", "Platform")),
    Column("stack", Text("排放口", "Stack")),
    Column("mn"),
    Column("state", Text("链路", "Link"), _state, json=False),
    Column("running", value="state.running"),
    Column("connected", value="state.connected"),
    Column("health", value="state.health.value"),
    Column("since", Text("自", "Since"), "state.since", kind="time"),
    Column("reason", value=lambda link: link.state.reason or None),
    Column(
        "last_acknowledged",
        Text("最近应答", "Last acknowledged"),
        "state.last_acknowledged",
        kind="time",
        missing=NOTHING,
    ),
    Column("owed", value=lambda link: {kind: link.owed[kind] for kind in ("minute", "hour", "day")}),
    _owed("minute", Text("待传分钟", "Minutes owed")),
    _owed("hour", Text("待传小时", "Hours owed")),
    _owed("day", Text("待传日", "Days owed")),
    Column("oldest_owed", Text("最早待传", "Oldest owed"), kind="time", missing=NOTHING),
    empty=Text("站点文件中没有平台。", "The station file has no platform."),
)

FRAMES = Listing[LoggedFrame](
    Column("at", Text("时间", "Time"), kind="second"),
    Column("stack"),
    Column("kind", Text("方向", "Way")),
    Column("cn", "CN"),
    Column("text", Text("报文", "Frame"), kind="code"),
    empty=Text("已保存的报文中没有符合条件的。", "No frame matches, of those that are kept."),
)


def _differing(change: ChangedHour, version: Item) -> str:
    return " ".join(f"{name}={version.get(name, NOTHING)}" for name in change.fields)


CHANGED_HOURS = Listing[ChangedHour](
    Column("start", Text("小时", "Hour"), kind="time"),
    Column("sent_at", kind="time"),
    Column("channel", Text("通道", "Channel"), kind="channel"),
    Column("code", Text("编码", "Code"), kind="code"),
    Column("unit", Text("单位", "Unit")),
    Column("sent", Text("首次上报", "First sent"), kind="code", words=lambda c, _: _differing(c, c.sent)),
    Column("now", Text("现在", "Now"), kind="code", words=lambda c, _: _differing(c, c.now)),
)

CRITERIA = Listing[Criterion](
    Column("id"),
    Column("requirement", Text("要求", "Requirement"), kind="prose"),
    Column("found", Text("结果", "Found")),
    Column("outcome", Text("判定", "Outcome"), kind="name"),
)

# The span of a link that was never tried ends before it starts.
LINK_DAYS = Listing[Figures](
    Column("day", Text("日期", "Day"), "span.start", kind="day", json=False),
    Column("from", value=lambda day: day.span.start if day.span.start <= day.span.end else None, kind="time"),
    Column("to", value=lambda day: day.span.end if day.span.start <= day.span.end else None, kind="time"),
    Column("online_seconds"),
    Column("online_percent", Text("在线率", "Online"), words=lambda day, _: percent(day.online_percent)),
    Column("drops", Text("掉线", "Drops")),
    Column("longest_reconnection_seconds", Text("最长重连 s", "Longest out, s"), "longest_reconnection"),
    Column("sent", Text("发送", "Sent"), lambda day: day.counts["sent"]),
    Column("resent", Text("重发", "Re-sent"), lambda day: day.counts["resent"]),
    Column("delivered", value=lambda day: day.counts["delivered"]),
    Column("delivered_percent", Text("送达率", "Delivered"), words=lambda d, _: percent(d.delivered_percent)),
)

_OUTAGES = Listing[LinkOutage](
    Column("from", value="span.start", kind="time"),
    Column("to", value="span.end", kind="time"),
    Column("reason"),
    Column("over"),
)


def acceptance_json(found: NetworkAcceptance, calendar: Calendar) -> Json:
    return {
        "platform": found.platform_id,
        "stack": found.stack,
        "stability": found.verdict,
        "conclusion": str(found.conclusion),
        "full_month": found.full_month,
        **LINK_DAYS.json_of(found.whole, calendar),
        "most_drops_in_a_day": found.most_drops,
        "criteria": CRITERIA.json((*found.stability, *found.others)),
        "days": LINK_DAYS.json(found.days, calendar),
        "outages": _OUTAGES.json(found.outages, calendar),
        "seen": {name: count for name, count in sorted(found.whole.counts.items()) if ":" in name},
    }
