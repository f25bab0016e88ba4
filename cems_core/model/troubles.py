"""What an alarm is about."""

from dataclasses import dataclass

from cems_core.model import remedies
from cems_core.model.labelled import LabelledStr
from cems_core.model.text import Text

PART_FOLLOWS = "\x1f"


class Severity(LabelledStr):
    WARNING = "warning", "预警", "warning"
    ALARM = "alarm", "报警", "alarm"


@dataclass(frozen=True)
class TroubleLevel:
    """How bad a trouble is just now. Its alarm keeps the first level, and the worst."""

    shown: Text  # such as "38.6 °C"
    badness: float  # higher is worse


@dataclass(frozen=True, kw_only=True)
class Trouble:
    """Something that is wrong now. Its alarm is raised when it first appears, and cleared once it is gone."""

    kind: str  # such as "heating"
    subject: str  # the channel, device or zone; with the kind and the stack it tells one trouble from another
    message: Text  # what is wrong, and what to do; `advice` adds how
    stack: str | None = None
    severity: Severity = Severity.ALARM
    hold_seconds: float = 0  # for which it must have lasted, in all, before its alarm is raised
    part: str = ""  # tells apart two troubles of one subject, such as two points of a device
    level: TroubleLevel | None = None
    recalled: bool = False  # from its stored alarm, until its worker has looked again

    @property
    def key(self) -> tuple[str, str | None, str]:
        return (
            self.kind,
            self.stack,
            f"{self.subject}{PART_FOLLOWS}{self.part}" if self.part else self.subject,
        )

    @property
    def advice(self) -> remedies.Advice:
        """The message as it is shown. Its remedy follows from the key, so a stored alarm has it too."""
        remedy = {
            ("backlog", self.subject): remedies.SHOW_UPLINKS,
            ("backup", "old"): remedies.BACK_UP,
            ("backup", "old_centre"): remedies.BACK_UP_CENTRE,
            ("backup", "unverified"): remedies.VERIFY,
            ("clock", "behind"): remedies.ACCEPT_CLOCK,
            ("clock", "implausible"): remedies.ACCEPT_CLOCK,
            ("device", self.subject): remedies.PROBE(device=self.subject),
            ("dropped", self.subject): remedies.IMPORT(stack=self.stack),
            ("impossible", self.subject): remedies.PROBE,
            ("maintenance", ""): remedies.END_MAINTENANCE(stack=self.stack),  # not by a switch
            ("modbus_out", self.subject): remedies.SHOW_MODBUS,
            ("output", self.subject): remedies.SHOW_OUTPUTS,
            ("sequence", self.subject): remedies.RUN_SEQUENCE(stack=self.stack, sequence=self.subject),
            ("sign_again", self.subject): remedies.REVIEW(stack=self.stack, quarter=self.subject),
            ("valves", self.subject): remedies.CONFIRM_VALVES(stack=self.stack, sequence=self.subject),
            ("webhook", self.subject): remedies.TEST_WEBHOOKS,
        }.get((self.kind, self.subject))
        if self.kind.partition("_")[0] in ("allowance", "spell", "mark"):
            remedy = remedies.SHOW_PRESENT_STATES(stack=self.stack)
        return remedies.Advice(self.message.zh, self.message.en, *filter(None, [remedy]))
