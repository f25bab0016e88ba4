"""A centre's events about the stations that send it status reports."""

from typing import Literal

from cems_core.model.periods import Calendar
from cems_core.model.status_report import Setback
from cems_core.model.text import Text, joined, tr
from cems_core.records.events.base import Event, Phrases


class SenderToken(Event):
    """A station's token was issued or revoked."""

    kind = "sender_token"
    label = Text("站房令牌", "Station's token")

    sender: str
    mns: list[str]  # none if it was revoked

    def describe(self, calendar: Calendar) -> Phrases:
        return self.sender, tr("签发", "issued") if self.mns else tr("吊销", "revoked"), *self.mns


class HistoryBroken(Event):
    """A station's audit log no longer leads to the last head that the centre kept."""

    kind = "history_broken"
    label = Text("站房日志不连续", "Station's history changed")

    sender: str
    history: int  # the number of the one that ended here
    number: int  # of that last head
    seen: int  # when the centre took it
    found: str | None  # the hash that the entry has now; None if it is gone
    setback: Setback | None = None  # what the station has said since of going back to older data
    earlier: Literal["agrees", "differs", "unknown"] = "unknown"  # the last head from before that setback
    earlier_number: int | None = None

    def describe(self, calendar: Calendar) -> Phrases:
        return self.sender, str(self.told(calendar))

    def told(self, calendar: Calendar) -> Text:
        """What the centre knows, and apart from that, what the station only says."""
        seen, number = calendar.show(self.seen), self.number
        if self.setback and self.earlier != "differs":
            fact = Text(
                f"中心于 {seen} 见到的审计日志第 {number} 条已不在其中。",
                f"Entry {number} of its audit log, as the centre saw it at {seen}, is no longer there.",
            )
            return joined([_claim(self.setback, calendar), fact, self._check()])
        if self.found is None:
            fact = Text(
                f"审计日志被截短或被替换：中心于 {seen} 见到的第 {number} 条已不存在。",
                f"Its audit log was cut short or replaced: entry {number}, which the centre saw at {seen}, is gone.",
            )
        else:
            fact = Text(
                f"审计日志被重写：第 {number} 条或更早的条目与中心于 {seen} 见到的不同。",
                f"Its audit log was rewritten: entry {number} or an earlier one is not as the centre saw it at {seen}.",
            )
        return joined([fact, _claim(self.setback, calendar), self._check()]) if self.setback else fact

    def _check(self) -> Text:
        number = self.earlier_number
        return {
            "agrees": Text(
                f"截至第 {number} 条的日志与中心所存一致。",
                f"Up to entry {number}, the log is as the centre saw it.",
            ),
            "differs": Text(
                f"但这不足以解释：此前的第 {number} 条也与中心所存不符。",
                f"That does not explain it: entry {number}, from before, differs too.",
            ),
            "unknown": Text(
                "中心没有更早的链头可供核对。", "The centre has no head old enough to check that by."
            ),
        }[self.earlier]


def _claim(setback: Setback, calendar: Calendar) -> Text:
    when = calendar.show(setback.at)
    if setback.kind == "restore" and setback.backup_made is not None:
        made = calendar.show(setback.backup_made)
        return Text(
            f"该站称于 {when} 恢复了 {made} 的备份。",
            f"It says that at {when} it restored a backup of {made}.",
        )
    return Text(
        f"该站称于 {when} 确认了一次数据丢失。", f"It says that at {when} it accepted a loss of data."
    )


class HistoryAccepted(Event):
    """An administrator accepted a station's new history. The heads of the old ones stay."""

    kind = "history_accepted"
    label = Text("认可站房的新日志", "Station's new history accepted")

    sender: str
    through: int  # the entry of the last `HistoryBroken` that this answers
    reason: str

    def describe(self, calendar: Calendar) -> Phrases:
        return self.sender, self.reason
