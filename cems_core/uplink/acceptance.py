"""Network acceptance: the figures of one stack's link to a platform, and the two reports made from them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from cems_core.model.documents import Document
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, Period, Span, union
from cems_core.qa.network import Figures, LinkOutage, NetworkAcceptance
from cems_core.reports.network import LinkSubject, acceptance_report
from cems_core.reports.network_self_check import self_check_report
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station
from cems_core.store import link_history as store
from cems_core.store.link_history import Session
from cems_core.uplink.history import check_link
from cems_core.uplink.recorder import WRITE_SECONDS
from cems_core.uplink.settings import effective

_STILL_ALIVE_SECONDS = 3 * WRITE_SECONDS


def acceptance(station: Station, platform_id: str, stack: str, span: Span | None = None) -> NetworkAcceptance:
    """Over the whole days that `span` touches; by default today and the 31 days before it."""
    check_link(station, platform_id, stack)
    calendar, now = station.calendar, station.now()
    asked = calendar.widen(Period.DAY, Span(now - 31 * DAY, now + 1) if span is None else span)
    with station.database.read() as connection:
        first = store.first_tried(connection, platform_id, stack)
        sessions = store.sessions(connection, platform_id, stack, asked)
        counts = store.days(connection, platform_id, stack, asked)
    alive = bool(sessions) and sessions[-1].reason is None and now - sessions[-1].end <= _STILL_ALIVE_SECONDS
    known_until = min(sessions[-1].end, now) if alive else now
    observed = asked & Span(now if first is None else first, known_until)
    outages = [each for each in _outages(sessions, alive, now) if _touches(each, observed)]
    online = union(Span(each.start, each.end) for each in sessions)
    platform = effective(station, platform_id, stack) if platform_id in station.config.platforms else None

    def figures(part: Span) -> Figures:
        return Figures(
            span=part,
            online_seconds=sum((each & part).seconds for each in online),
            drops=sum(each.span.start in part for each in outages),
            longest_reconnection=max((o.span.seconds for o in outages if _touches(o, part)), default=0),
            counts=sum((held for at, held in counts if at in part), Counter()),
            acknowledged=platform is None or platform.acknowledged,
        )

    return NetworkAcceptance(
        platform_id=platform_id,
        platform=platform,
        stack=stack,
        asked=asked,
        whole=figures(observed),
        days=tuple(figures(day & observed) for day in calendar.spans(Period.DAY, observed)),
        outages=tuple(outages),
        full_month=observed.seconds >= calendar.span(Period.MONTH, observed.start).seconds,
    )


def network_document(station: Station, found: NetworkAcceptance, self_check: bool = False) -> Document:
    stack = station.config.stacks.get(found.stack)
    channels = {name: each.channel.label.zh for name, each in stack.channels.items()} if stack else {}
    site = LinkSubject(
        plant_name(station), stack.name if stack else "", station.calendar, station.now(), channels
    )
    if not self_check:
        return acceptance_report(site, found)
    if found.platform is None or found.stack not in found.platform.mn:
        raise InputError(
            f"站点文件中已没有 {found.stack} 至 {found.platform_id} 的链路，无法自检其配置。可改用验收报告。",
            f"The station file no longer links {found.stack} to {found.platform_id}, so there are no settings "
            "to check. The acceptance report is still available.",
        )
    return self_check_report(site, found, found.platform)


def _outages(sessions: Sequence[Session], alive: bool, now: int) -> Iterator[LinkOutage]:
    for ended, following in pairwise(sessions):
        yield LinkOutage(Span(ended.end, max(following.start, ended.end)), ended.reason, over=True)
    if sessions and not alive:
        yield LinkOutage(Span(sessions[-1].end, max(now, sessions[-1].end)), sessions[-1].reason, over=False)


def _touches(outage: LinkOutage, span: Span) -> bool:
    return outage.span.start in span or bool(outage.span & span)
