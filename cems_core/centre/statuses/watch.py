"""The alarms about status reports: a history that has changed, and whatever could hide one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cems_core.centre.centre import RemoteStation
from cems_core.centre.runtime import CentreWatch
from cems_core.centre.statuses.histories import Break, breaks
from cems_core.centre.statuses.latest import MISSED_REPORTS
from cems_core.centre.statuses.senders import Sender, senders
from cems_core.model.periods import MINUTE
from cems_core.model.text import Text, joined, verbatim
from cems_core.model.troubles import Severity, Trouble

HISTORY, REPORTS = "history", "reports"  # the kinds

_MOST_UNPROVEN = 6  # a station that has started again needs two reports
_MOST_BREAKS = 5  # alarms of one sender: two stations with one token break its history at every turn
_HEARD_SECONDS = 10 * MINUTE


class HistoryWatch(CentreWatch):
    def _look(self, now: int) -> list[Trouble]:
        stations, standing = self.centre.stations(), dict[str, list[Break]]()
        for each in breaks(self.centre):
            if not each.accepted:
                standing.setdefault(each.event.sender, []).append(each)
        return [
            told
            for sender in senders(self.centre).values()
            for trouble in (*_broken(standing.get(sender.name, [])), *self._doubts(sender, stations, now))
            for told in _at_its_stations(trouble, sender, stations)
        ]

    def _doubts(self, sender: Sender, stations: Mapping[str, RemoteStation], now: int) -> Iterator[Trouble]:
        if sender.unproven >= _MOST_UNPROVEN:
            message = Text(
                "该站的报告一直没有给出核对审计日志所需的哈希，无法判断日志是否被改动。请到站上校验数据。",
                "Its reports keep lacking the hash by which its audit log is checked. Verify its data on site.",
            )
            yield Trouble(kind=HISTORY, subject="unproven", message=message)
        if sender.strays:
            message = Text(
                f"排放口“{sender.strays}”的 MN 不在该站令牌的范围内，其状态未予采用。请核对 MN，或重新签发令牌。",
                f"Its token covers no MN of {sender.strays}, whose status is dropped. Check the MN, or issue "
                "the token again.",
            )
            yield Trouble(kind=REPORTS, subject="strays", message=message, severity=Severity.WARNING)
        if not (sender.received and sender.every_seconds):
            return
        heard = max((stations[mn].last_heard or 0 for mn in sender.mns if mn in stations), default=0)
        # A station that is wholly silent has its alarm for that.
        if now - sender.received > MISSED_REPORTS * sender.every_seconds and now - heard < _HEARD_SECONDS:
            since = self.centre.calendar.show(sender.received)
            message = Text(
                f"该站仍在上传数据，但 {since} 之后没有状态报告，其审计日志无从核对。请检查站上的运维中心设置。",
                f"It still sends data, but no status report since {since}, so its audit log goes unchecked. "
                "Check [centre] in its station file.",
            )
            hold = _HEARD_SECONDS + sender.every_seconds  # it may be the centre that was away
            yield Trouble(
                kind=REPORTS, subject="stopped", message=message, severity=Severity.WARNING, hold_seconds=hold
            )


def _broken(standing: Sequence[Break]) -> Iterator[Trouble]:
    remedy = Text(
        "请查明原因，再由管理员认可新的日志。",
        "Find out why; then an administrator can accept the new history.",
    )
    for each in standing[-_MOST_BREAKS:]:
        yield Trouble(
            kind=HISTORY, subject="broken", part=str(each.event.id), message=joined([each.message, remedy])
        )


def _at_its_stations(
    trouble: Trouble, sender: Sender, stations: Mapping[str, RemoteStation]
) -> Iterator[Trouble]:
    """One for each MN, so that it shows in every row and to the users of every plant that it concerns."""
    titles: dict[str | None, str] = {mn: stations[mn].title for mn in sender.mns if mn in stations}
    for mn, title in (titles or {None: sender.name}).items():
        message = joined([verbatim(title), trouble.message], "：", ": ")
        yield replace(trouble, stack=mn, part=trouble.part or sender.name, message=message)
