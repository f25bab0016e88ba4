"""How each link stands, as the running station last stored it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

from sqlalchemy import Connection

from cems_core.hj212.glossary import refusal_label
from cems_core.model.labelled import LabelledStr
from cems_core.model.outages import outage_reason
from cems_core.model.periods import MINUTE, Calendar, Span, union
from cems_core.model.platforms import Platform
from cems_core.model.text import tr
from cems_core.station.station import Station
from cems_core.store import state
from cems_core.store.uplink_state import link_key
from cems_core.uplink.owed import KINDS, PendingUploads, requests
from cems_core.uplink.records import period_of, whole_periods
from cems_core.uplink.settings import effective

STORED_EVERY = MINUTE


class LinkHealth(LabelledStr):
    """Whether a platform is taking our data. An open connection alone does not say so."""

    STOPPED = "stopped", "未运行", "not running"
    CONNECTING = "connecting", "连接中", "connecting"
    DOWN = "down", "断开", "down"
    REJECTED = "rejected", "平台拒收", "rejected"
    UNANSWERED = "unanswered", "平台不应答", "not acknowledged"
    WAITING = "waiting", "等待平台应答", "awaiting an answer"
    UNCONFIRMED = "unconfirmed", "已连接，不要求应答", "connected, no answer asked for"
    GOOD = "good", "已连接", "connected"

    @property
    def is_working(self) -> bool:
        return self in (LinkHealth.GOOD, LinkHealth.UNCONFIRMED)

    @property
    def tone(self) -> str:
        """Of its badge. Only an acknowledgement makes it green."""
        tones = {"good": "good", "unconfirmed": "info", "connecting": "warn", "waiting": "warn"}
        return tones.get(self.value, "bad")


@dataclass(frozen=True, kw_only=True)
class LinkState:
    running: bool = False  # whether a station is keeping this link
    connected: bool = False
    since: int | None = None  # when it came up or went down
    reason: str = ""  # why it is down
    last_acknowledged: int | None = None
    asks_answers: bool = True
    answered: bool = False  # on this connection
    unanswered: bool = False  # whether data has waited in vain, and none of its kind was acknowledged since
    refusal: str = ""  # the code with which the platform turns frames down, such as QnRtn=3

    @property
    def health(self) -> LinkHealth:
        if not self.running:
            return LinkHealth.STOPPED
        if self.refusal:
            return LinkHealth.REJECTED
        if not self.connected:
            return LinkHealth.DOWN if self.reason else LinkHealth.CONNECTING
        if not self.asks_answers:
            return LinkHealth.UNCONFIRMED
        if self.unanswered:
            return LinkHealth.UNANSWERED
        return LinkHealth.GOOD if self.answered else LinkHealth.WAITING

    @property
    def why(self) -> str:
        """What there is to add to `health`."""
        match self.health:
            case LinkHealth.REJECTED:
                return str(refusal_label(self.refusal))
            case LinkHealth.UNANSWERED:
                return tr(
                    "网络已通，但平台没有确认数据。请核对 MN、密码和协议版本。",
                    "The connection is open, but data is not acknowledged. Check the MN, password and edition.",
                )
        return str(outage_reason(self.reason)) if self.health == LinkHealth.DOWN else ""


@dataclass(frozen=True, kw_only=True)
class LinkStatus:
    platform: str
    stack: str
    mn: str
    state: LinkState
    owed: Mapping[str, int]  # how many closed periods, by kind; the sender may find some of them empty
    oldest_owed: int | None


def uplink_status(station: Station) -> list[LinkStatus]:
    platforms = [
        (effective(station, name, stack), stack)
        for name, each in station.config.platforms.items()
        for stack in each.mn
    ]
    with station.database.read() as connection:
        return [_status(connection, station, each, stack) for each, stack in platforms]


def store_state(connection: Connection, platform: str, stack: str, link: LinkState, now: int) -> None:
    state.put(connection, link_key(platform, stack), {"at": now, "state": asdict(link)})


def stored_state(connection: Connection, platform: str, stack: str, now: int) -> LinkState:
    """A station that was killed could not say so, but its state stops being renewed."""
    if not (stored := state.get(connection, link_key(platform, stack))):
        return LinkState()
    link = LinkState(**stored["state"])
    if link.running and now - stored["at"] > 3 * STORED_EVERY:
        return replace(link, running=False, connected=False, since=stored["at"], reason="")
    return link


def _status(connection: Connection, station: Station, platform: Platform, stack: str) -> LinkStatus:
    now = station.now()
    pending = PendingUploads.load(connection, platform.id, stack) or PendingUploads(
        now, {cn: [] for cn in KINDS}
    )
    for asked_stack, cn, span in requests(connection, platform.id):
        if asked_stack in platform.sharing(stack):
            pending.owe(cn, span)
    owed = {cn: _closed(pending, platform, cn, station.calendar, now) for cn in KINDS}
    return LinkStatus(
        platform=platform.id,
        stack=stack,
        mn=platform.mn[stack],
        state=stored_state(connection, platform.id, stack, now),
        owed={KINDS[cn]: _count(spans, platform, cn, station.calendar) for cn, spans in owed.items()},
        oldest_owed=min((spans[0].start for spans in owed.values() if spans), default=None),
    )


def _closed(pending: PendingUploads, platform: Platform, cn: int, calendar: Calendar, now: int) -> list[Span]:
    spans = pending.before(cn, period_of(platform, cn, now, calendar).start)
    return union(whole_periods(platform, cn, span, calendar) for span in spans)


def _count(spans: list[Span], platform: Platform, cn: int, calendar: Calendar) -> int:
    return sum(round(span.seconds / period_of(platform, cn, span.start, calendar).seconds) for span in spans)
