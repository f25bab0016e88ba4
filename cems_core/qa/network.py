"""How well a link to a platform worked, and how that stands against the table of network acceptance."""

from collections import Counter
from dataclasses import dataclass
from math import floor

from cems_core.model.documents import NOTHING
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import Span
from cems_core.model.platforms import Platform
from cems_core.model.text import Text, joined, verbatim

ONLINE_PERCENT = 95
RECONNECTION_SECONDS = 300
DROPS_A_DAY = 3
DELIVERED_PERCENT = 99


class Judgement(LabelledStr):
    PASS = "pass", "符合", "met"
    FAIL = "fail", "不符合", "NOT met"
    NOT_JUDGED = "not_judged", "未判定", "not judged"


@dataclass(frozen=True)
class LinkOutage:
    """From a drop until the link was back, or until now."""

    span: Span
    reason: str | None  # None if the station died without saying
    over: bool


@dataclass(frozen=True, kw_only=True)
class Figures:
    """How a link worked on one day, or over several."""

    span: Span
    online_seconds: int
    drops: int
    longest_reconnection: int  # seconds: the whole of the longest outage that touches the span
    counts: Counter[str]  # sent, resent, delivered; frames as in:CN and out:CN; answers as QnRtn:N, ExeRtn:N
    acknowledged: bool  # whether the platform says what it has received

    @property
    def online_percent(self) -> float | None:
        return 100 * self.online_seconds / self.span.seconds if self.span else None

    @property
    def delivered_percent(self) -> float | None:
        """A message may be sent on one day and delivered on the next, hence the ceiling."""
        sent = self.counts["sent"]
        return min(100 * self.counts["delivered"] / sent, 100) if sent and self.acknowledged else None

    @property
    def misses(self) -> list[str]:
        """The requirements that one day's figures do not meet, by their names in the report."""
        missed = {
            "在线率": (self.online_percent or 0) < ONLINE_PERCENT,
            "掉线": self.drops > DROPS_A_DAY,
            "重连": self.longest_reconnection > RECONNECTION_SECONDS,
            "送达率": self.delivered_percent is not None and self.delivered_percent < DELIVERED_PERCENT,
        }
        return [name for name, is_missed in missed.items() if is_missed]


@dataclass(frozen=True)
class Criterion:
    id: str
    requirement: Text
    found: Text
    outcome: Judgement


@dataclass(frozen=True, kw_only=True)
class NetworkAcceptance:
    platform_id: str
    platform: Platform | None  # as it is set now; None once it has left the station file
    stack: str
    asked: Span
    whole: Figures  # of the part of `asked` from when the link was first tried, up to now
    days: tuple[Figures, ...]
    outages: tuple[LinkOutage, ...]
    full_month: bool

    @property
    def most_drops(self) -> int:
        return max((day.drops for day in self.days), default=0)

    @property
    def stability(self) -> tuple[Criterion, ...]:
        """The four requirements that the station can measure."""
        whole, dropped = self.whole, self.most_drops
        seconds, online, delivered = whole.longest_reconnection, whole.online_percent, whole.delivered_percent
        connected = bool(whole.online_seconds or self.outages)
        return (
            Criterion(
                "online",
                Text(f"在线率 ≥ {ONLINE_PERCENT} %", f"Online ≥ {ONLINE_PERCENT} % of the time"),
                verbatim(percent(online)),
                _outcome(None if online is None else online >= ONLINE_PERCENT),
            ),
            Criterion(
                "reconnection",
                Text("掉线后 5 min 内重新上线", "Back within 5 min of a drop"),
                Text(f"最长 {seconds} s", f"longest {seconds} s") if connected else _NEVER,
                _outcome(seconds <= RECONNECTION_SECONDS if connected else None),
            ),
            Criterion(
                "drops",
                Text(f"每日掉线 ≤ {DROPS_A_DAY} 次", f"At most {DROPS_A_DAY} drops a day"),
                Text(f"单日最多 {dropped} 次", f"{dropped} on the worst day") if connected else _NEVER,
                _outcome(dropped <= DROPS_A_DAY if connected else None),
            ),
            Criterion(
                "delivery",
                Text(
                    f"报文送达率 ≥ {DELIVERED_PERCENT} %（含重发）",
                    f"≥ {DELIVERED_PERCENT} % of messages delivered, with re-sends",
                ),
                verbatim(percent(delivered)) if whole.acknowledged else _UNANSWERED,
                _outcome(None if delivered is None else delivered >= DELIVERED_PERCENT),
            ),
        )

    @property
    def others(self) -> tuple[Criterion, ...]:
        """The rest of the table. The station can see that it does not encrypt, and nothing more."""
        plain = self.platform is not None and not (self.platform.sm4_key or self.platform.tls)
        found = encryption(self.platform) if self.platform else verbatim(NOTHING)
        return (
            Criterion(
                "encryption",
                Text("按 HJ 212 加密传输", "Encrypted as HJ 212 lays down"),
                found if plain else Text(f"{found.zh}；{_THEIRS.zh}", f"{found.en}; {_THEIRS.en}"),
                Judgement.FAIL if plain else Judgement.NOT_JUDGED,
            ),
            *(
                Criterion(name, text, _THEIRS, Judgement.NOT_JUDGED)
                for name, text in _FOR_THE_PLATFORM.items()
            ),
        )

    @property
    def verdict(self) -> Judgement:
        """On stability alone. Less than a month can fail, but cannot pass."""
        outcomes = {each.outcome for each in self.stability}
        if Judgement.FAIL in outcomes:
            return Judgement.FAIL
        return Judgement.PASS if self.full_month and outcomes == {Judgement.PASS} else Judgement.NOT_JUDGED

    @property
    def conclusion(self) -> Text:
        if not self.whole.span:
            return Text("该时段没有联网记录，无法判定。", "The link has no history in this span to judge.")
        days = floor(self.whole.span.seconds / 8640) / 10
        short = Text(
            f"记录仅 {days} 天，不足验收要求的连续一个月。",
            f"The record covers {days} days, and acceptance needs a full month.",
        )
        label = self.verdict.label
        sentences = [Text(f"通信稳定性：{label.zh}。", f"Stability of the link: {label.en}.")]
        sentences += [] if self.full_month else [short]
        sentences += [
            Text(f"未达到“{each.requirement.zh}”。", f"Not met: “{each.requirement.en}”.")
            for each in (*self.stability, *self.others)
            if each.outcome == Judgement.FAIL
        ]
        sentences.append(_REST)
        return joined(sentences)


def percent(value: float | None) -> str:
    return NOTHING if value is None else f"{rounded_down(value):.2f} %"


def rounded_down(value: float) -> float:
    """To two decimals, so that a rate that misses its limit never prints as the limit."""
    return floor(round(value * 100, 6)) / 100


def encryption(platform: Platform) -> Text:
    used = " + ".join(name for name, on in (("SM4", platform.sm4_key), ("TLS", platform.tls)) if on)
    return Text(f"现行配置：{used or '未加密'}", f"now set: {used or 'no encryption'}")


def _outcome(met: bool | None) -> Judgement:
    return Judgement.NOT_JUDGED if met is None else Judgement.PASS if met else Judgement.FAIL


_NEVER = Text("未曾上线", "never online")
_UNANSWERED = Text("平台不应答，现场端无法判定", "unknown: this platform does not acknowledge")
_THEIRS = Text("须由平台端确认", "for the platform to confirm")
_REST = Text(
    "未判定的项目无法仅凭现场端的记录判定。", "What is not judged cannot be told from the station's side."
)
_FOR_THE_PLATFORM = {
    "authentication": Text("服务器端验证客户端身份", "The server authenticates the station"),
    "protocol": Text("通信协议正确率 100 %", "Every message conforms to HJ 212"),
    "data": Text("抽取 168 h 数据，两端一致至一位小数", "168 h of data agree at both ends to one decimal"),
    "month": Text("连续一个月无其他联网问题", "No other network problem for a month"),
}
