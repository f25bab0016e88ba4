"""Events that shape a stack's results, and the signing of those."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, TypeAdapter

from cems_core.model.flags import STATES, Flag
from cems_core.model.operating_states import as_state
from cems_core.model.periods import Calendar
from cems_core.model.settings import SERVICE_DATES, StackSettings
from cems_core.model.text import Text, tr
from cems_core.records.events.base import (
    Change,
    From,
    OpenFrom,
    OpenTo,
    Phrases,
    Spanning,
    To,
    Withdrawable,
    because,
    shown,
)
from cems_core.records.events.naming import listed, named, setting

SNAPSHOT = TypeAdapter(StackSettings)
NamedFlag = Annotated[
    Flag,
    BeforeValidator(lambda given: Flag.__members__.get(given, given)),
    PlainSerializer(lambda flag: flag.name),
]


class SettingsChange(Spanning):
    """A stack's settings were laid over a span. A later change covers an earlier one."""

    kind = "settings"
    label = Text("参数设置", "Settings")

    start: OpenFrom
    end: OpenTo
    changes: dict[str, list[Any]]  # before and after, by the key's dotted path
    settings: dict[str, Any]  # the whole `StackSettings`, as JSON values
    reason: str | None = None  # given when they were applied to the past
    keeps_channels: bool = False  # whether the time that it cuts into keeps the channels that it had

    @property
    def snapshot(self) -> StackSettings:
        return _snapshot(json.dumps(self.settings))

    def describe(self, calendar: Calendar) -> Phrases:
        yield from (
            setting(f"{key} {shown(old)} → {shown(new)}", key, old, new)
            for key, (old, new) in self.changes.items()
        )
        if not self.changes:
            yield tr("按站点文件", "as in the station file")
        yield from (str(calendar.between(self.span)), because(self.reason))
        if self.start and not self.reason and self.changes.keys() & SERVICE_DATES:
            yield tr("投运和停用日期同样适用于过去", "the dates of service hold for the past too")


@lru_cache(maxsize=512)
def _snapshot(text: str) -> StackSettings:
    return SNAPSHOT.validate_json(text)


@dataclass(frozen=True)
class Attachment:
    """A file that is kept with a mark, such as a work order."""

    name: str
    size: int  # bytes
    sha256: str
    blob: int


class Mark(Spanning, Change, Withdrawable):
    """A person laid a flag or a state over a span."""

    kind = "mark"
    label = Text("人工标记", "Mark")

    channel: str | None  # None for all
    flag: NamedFlag
    start: From
    end: To
    repair: bool  # mending a fault, and not planned maintenance
    reason: str
    attachment: Attachment | None
    state: str | None = None  # the id of the operating state that was named, which lies over `flag`
    state_label: Text | None = None

    @property
    def meaning(self) -> str:
        """What was marked, in words."""
        words = [self.state_label, tr("维修", "repair") if self.repair else None]
        return ", ".join(str(each) for each in words if each) or str(self.flag.label)

    @property
    def source_state(self) -> Text | None:
        """The state of the source that it names, worded so that it cannot be taken for a flag."""
        return as_state(self.state_label) if self.state_label and self.flag in STATES else None

    @property
    def title(self) -> str:
        """Its named state of the source, or else its flag with what that means."""
        return str(self.source_state or f"{self.flag.name} {self.meaning}")

    def describe(self, calendar: Calendar) -> Phrases:
        channel = self.channel or tr("全部通道", "all channels")
        yield named("channel", channel, f" {self.source_state or f'{self.flag.name} ({self.meaning})'}")
        yield from (str(calendar.between(self.span)), *self.flag_changes(), because(self.reason))
        if self.attachment:
            yield tr(f"附件：{self.attachment.name}", f"attachment: {self.attachment.name}")


class ReferenceResult(Spanning, Change, Withdrawable):
    """A reference method's result was entered, to stand in for the CEMS during a fault or a repair."""

    kind = "reference"
    label = Text("手工监测数据", "Reference result")

    start: From
    end: To
    values: dict[str, float]  # by channel, in reporting units
    reason: str

    def describe(self, calendar: Calendar) -> Phrases:
        values = listed(
            named("channel", channel, f" = {value:.10g}") for channel, value in self.values.items()
        )
        return values, str(calendar.between(self.span)), because(self.reason)


class ExceedanceCause(Spanning, Withdrawable):
    """A person stated why the exceedances in a span happened. It changes no result."""

    kind = "cause"
    label = Text("超标原因", "Cause of an exceedance")

    channel: str | None  # None for all
    start: From
    end: To
    reason: str

    def describe(self, calendar: Calendar) -> Phrases:
        return (
            named("channel", self.channel or tr("全部通道", "all channels")),
            str(calendar.between(self.span)),
            self.reason,
        )


class Recomputation(Spanning, Change):
    """A span's results were computed again from the raw data."""

    kind = "recompute"
    label = Text("重新计算", "Recomputed")

    start: OpenFrom
    end: OpenTo
    reason: str
    reread: list[int] = []  # the imports of unknown unit that the user chose to read by the new settings

    def describe(self, calendar: Calendar) -> Phrases:
        yield str(calendar.between(self.span))
        yield tr(f"{self.hours} 个小时有变化", f"hours changed: {self.hours}")
        if numbers := ", ".join(map(str, self.reread)):
            yield tr(f"第 {numbers} 号导入也按新设置解释", f"imports read by the new settings too: {numbers}")
        yield because(self.reason)


@dataclass(frozen=True)
class SignedFinding:
    """A finding of the review, as the signer saw it."""

    key: str
    open: bool
    zh: str
    en: str


@dataclass(frozen=True)
class SignedTotal:
    """One pollutant's quarter. All but `kg` and `days_over` count hours."""

    kg: float | None
    exceedances: int
    substituted: int
    manual: int
    lacking: int
    exempt: int = 0  # of the exceedances
    days_over: int = 0  # the daily limit, and not exempt


class SignOff(Spanning):
    """A quarter was signed, and its reports were put in a folder."""

    kind = "sign_off"
    label = Text("季度签发", "Sign-off")

    start: From
    end: To
    quarter: str  # such as 2026Q1
    revision: int  # from 1
    note: str
    findings: list[SignedFinding]
    digest: str  # of the results
    days: dict[str, str]  # a short digest of each day's hours, by its date
    totals: dict[str, SignedTotal]  # by pollutant
    folder: str  # within the data folder
    files: dict[str, str]  # each one's SHA-256, by its path in the folder
    plant: dict[str, str] = {}  # digests of what else the folder's worksheets on the whole plant rest on

    def describe(self, calendar: Calendar) -> Phrases:
        return self.quarter, tr(f"第 {self.revision} 版", f"revision {self.revision}"), self.folder, self.note
