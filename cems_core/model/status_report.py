"""What a station tells its centre, beyond what HJ 212 carries.

Stations and centres are upgraded at different times. So a reader ignores the keys that it does not know, and
a key that is added later has a default. A key never changes its meaning.
"""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from cems_core.model.concerns import Concern, Gravity
from cems_core.model.text import Text
from cems_core.model.troubles import Severity

FORMAT = 1
PATH = "/api/reports"  # below the centre's address
MOST_BYTES = 256 * 1024
MOST_PROOFS = 4
LEAST_SECONDS = 5  # between two reports of one station

Instant = Annotated[int, Field(ge=0, lt=2**35)]
Count = Annotated[int, Field(ge=0, lt=2**31)]
Hash = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Word = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]


def _or_else(fallback: Gravity | Severity) -> Callable[[object], object]:
    """A grade that only a newer station knows must not look harmless."""
    return lambda given: given if given in list(type(fallback)) else fallback


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


class OpenAlarm(Part):
    kind: Word
    stack: Word | None = None  # None is the whole station
    severity: Annotated[Severity, BeforeValidator(_or_else(Severity.ALARM))]
    message: Text
    raised_at: Instant
    acknowledged: bool = False


class DueTask(Part):
    """A calibration, a check, a cylinder or other upkeep that is late or soon due."""

    label: Text
    due: Instant | None = None
    late: bool = False


class CaptureRate(Part):
    """Of this quarter."""

    channel: Word
    label: Text
    percent: float | None = None
    spare_hours: int  # that may still be invalid; negative once the required rate is out of reach


class AllowanceLeft(Part):
    label: Text
    hours: float
    used_hours: float
    low: bool = False


class UnexplainedGap(Part):
    """Lost data for which nobody has given a reason."""

    start: Instant
    end: Instant
    channels: tuple[Word, ...] = ()
    due: Instant
    overdue: bool = False


class PlatformBacklog(Part):
    """What a regulator's platform has not acknowledged."""

    platform: Word
    working: bool
    health: Text
    owed: dict[Word, Count] = Field(default_factory=dict)  # closed periods, by kind
    oldest: Instant | None = None


class PermitLimit(Part):
    channel: Word
    code: Word | None = None  # the factor code under which the channel is sent
    quantity: Word
    period: Word
    minutes: Count = 1
    bound: float
    unit: Word
    is_floor: bool = False


class Breach(Part):
    """One channel's windows, hours or day beyond one limit, all of them exempt for the same reason or none."""

    channel: Word
    code: Word | None = None
    label: Text  # of the channel
    words: Text  # what was broken
    quantity: Word
    period: Word  # window, hour or day
    count: Count  # 0 for a day that looks over its limit but is not judged; `words` then say why
    spans: tuple[tuple[Instant, Instant], ...] = ()  # the first runs of them
    spans_left_out: Count = 0
    worst: Word  # as the station prints it
    bound: float
    unit: Word = ""
    is_floor: bool = False
    exemption: Text | None = None

    @property
    def limit(self) -> object:
        """The same for every word on one limit."""
        return self.channel, self.quantity, self.period, self.is_floor, self.bound


class JudgedDay(Part):
    """A day as the station judges it, by every limit of the permit but the year's."""

    start: Instant
    finished: bool = False
    breaches: tuple[Breach, ...] = ()
    unjudged: tuple[Text, ...] = ()  # the channels whose windows, rate or removal lacked valid data


class StackReport(Part):
    """A list that is None was not told, which is not the same as an empty one."""

    id: Word
    name: Word = ""
    mns: tuple[Word, ...] = ()  # in a report that the centre has kept, only those of the station's token
    gravity: Annotated[Gravity, BeforeValidator(_or_else(Gravity.ALARM))] | None = None
    detail: Text = Text("", "")
    limits: tuple[PermitLimit, ...] | None = None
    due: tuple[DueTask, ...] | None = None
    capture: tuple[CaptureRate, ...] | None = None
    allowances: tuple[AllowanceLeft, ...] | None = None
    gaps: tuple[UnexplainedGap, ...] | None = None
    backlog: tuple[PlatformBacklog, ...] | None = None
    days: tuple[JudgedDay, ...] | None = None  # the oldest first

    def with_last_days(self, count: int) -> "StackReport":
        return self.model_copy(update={"days": self.days and self.days[-count:] if count else None})

    @property
    def worst(self) -> Concern | None:
        return Concern(self.gravity, self.detail) if self.gravity else None


class LogProof(Part):
    """An entry of the audit log, by its number and its hash."""

    number: Count
    hash: Hash | None  # None if the log has no such entry


class Setback(Part):
    """The latest entry in which the station says that it went back to older data."""

    kind: Annotated[Literal["restore", "loss"], BeforeValidator(lambda v: v if v == "restore" else "loss")]
    entry: Count
    at: Instant
    backup_made: Instant | None = None


class AuditLog(Part):
    number: Count  # of the last entry
    hash: Hash
    proofs: Annotated[tuple[LogProof, ...], Field(max_length=MOST_PROOFS)] = ()  # that the centre asked for
    setback: Setback | None = None


class StatusReport(Part):
    format: Annotated[int, Field(ge=1)]
    at: Instant  # by the station's clock
    name: Word = ""
    version: Word = ""
    simulated: bool = False
    every_seconds: Annotated[int, Field(ge=1, le=86400)] = 300
    last_backup: Instant | None = None  # the newest that is not known to be flawed
    alarms: tuple[OpenAlarm, ...] | None = None  # that have not cleared, the gravest first
    alarms_left_out: Count = 0
    stacks: tuple[StackReport, ...] = ()
    log: AuditLog | None = None


class Receipt(Part):
    """The centre's answer. All that it can ask for is the hashes of a few entries, in the next report."""

    prove: Annotated[tuple[Count, ...], Field(max_length=MOST_PROOFS)]
    unproven: bool = False  # whether this report lacked a hash that the centre needs
