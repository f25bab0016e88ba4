"""What a user can do about a message, in a form that each interface words for itself.

The command lines are here, and not in `cli`, because `str(error)`, the log and the webhooks need them too.
The console's links and labels are in `web.remedies`.
"""

import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field

from cems_core.model.text import Text, joined, one_line


@dataclass(frozen=True)
class Option:
    """An input of what the user has just tried: an option of the command, or a field of the form.

    Attributes:
        name: As the form names it. `full_scale` is `--full-scale` on the command line.
        example: A value to give it.
    """

    name: str
    example: str = ""

    def __str__(self) -> str:
        flag = "--" + self.name.replace("_", "-")
        return f"{flag} {_quoted(self.example)}" if self.example else flag


@dataclass(frozen=True)
class Operation:
    """Something else to do: a command, or a page of the console. Call it to fill in its arguments.

    Attributes:
        usage: The command line after `cems`, with `{name}` for each argument. If one is not given, its option
            is left out, or else its name stands in capitals.
        arguments: By name. Some may serve the console's link alone.
    """

    usage: str
    arguments: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __call__(self, **arguments: object) -> "Operation":
        return Operation(self.usage, {name: str(value) for name, value in arguments.items()})

    def __str__(self) -> str:
        return "cems " + re.sub(r"( --[\w-]+)? \{(\w+)\}", self._filled, self.usage)

    def _filled(self, place: re.Match[str]) -> str:
        flag, name = place.groups("")
        if name in self.arguments:
            return f"{flag} {_quoted(self.arguments[name])}"
        return "" if flag else f" {name.upper()}"


Remedy = Option | Operation

ACCEPT_CLOCK = Operation("clock --accept")
ACCEPT_DEPARTURES = Operation('qa accept {stack} {check} --reason "…"')
ACCEPT_LOSS = Operation("accept-loss --config {config}")
ACCEPT_CENTRE_LOSS = Operation("centre accept-loss --config {config}")
ADD_REFERENCE = Operation("reference add {stack} --from {start} --to {end} CHANNEL=VALUE…")
ADD_USER = Operation("users add {name}")
ADD_CENTRE_USER = Operation("centre users add {name}")
ANNUAL_REPORT = Operation("report {stack} all annual {year}")
BACK_UP = Operation("backup")
BACK_UP_CENTRE = Operation("centre backup")
BUNDLE = Operation("bundle {stack} --from {start} --to {end} -o evidence.zip")
CHECK_FILE = Operation("check")
CLAIM_DATABASE = Operation("claim-database")
CONFIRM_VALVES = Operation("sequence abort {stack} {sequence} --valves-checked")
END_MAINTENANCE = Operation("maintenance off {stack}")
EXPLAIN = Operation("explain {stack} {channel} {when}")
IMPORT = Operation("import {stack} {file}")
IMPORT_AS_REPORTED = Operation("import {stack} {file} --as-reported")
INIT = Operation("init")
INIT_CENTRE = Operation("centre init")
LIST_ALARMS = Operation("alarms")
LIST_CHECKS = Operation("qa list {stack}")
LIST_MARKS = Operation("marks {stack}")
LIST_PORTS = Operation("probe --ports")
LIST_UPKEEP = Operation("upkeep list {stack}")
MARK_FAULT = Operation('mark {stack} {channel} D --from {start} --to {end} --reason "…"')
MOVE_DATABASE = Operation("move-database")
PROBE = Operation("probe {device}")
REBUILD = Operation("recompute {stack} --keep-settings")
RECOMPUTE = Operation("recompute {stack}")
RECOMPUTE_SPAN = Operation('recompute {stack} --from {start} --to {end} --reason "…"')
RECORD_CHECK = Operation("qa record {stack} {test} {file}")
REFERENCE_TEMPLATE = Operation("reference template {stack}")
RESEND = Operation("hj212 resend {platform} {stack} --from {start} --to {end} --kind {kind}")
RESTORE = Operation("restore {file} --config {config}")
RESTORE_CENTRE = Operation("centre restore {file} --config {config}")
REVIEW = Operation("review {stack} {quarter}")
RUN_SEQUENCE = Operation("sequence run {stack} {sequence}")
RUN_STATION = Operation("run")
SHOW_CAPTURE = Operation("capture {stack} {quarter}")
SHOW_CHECKLIST = Operation("upkeep checklist {stack}")
SHOW_CROSS_CHECK = Operation("cross-check {year}")
SHOW_LOG = Operation("log --stack {stack} --from {start}")
SHOW_QUALITY = Operation("qa status {stack}")
SHOW_STATES = Operation("states {stack} {quarter}")
SHOW_PRESENT_STATES = Operation("states {stack}")
SHOW_OUTPUTS = Operation("outputs")
SHOW_MODBUS = Operation("modbus map")
SHOW_UPLINKS = Operation("hj212 status")
TEST_WEBHOOKS = Operation("alarms test")
VERIFY = Operation("verify")
WITHDRAW_ACCEPTANCE = Operation('withdraw {stack} {acceptance} --reason "…"')
WITHDRAW_IMPORT = Operation('withdraw {stack} {entry} --reason "…"')
WITHDRAW_MARK = Operation('withdraw {stack} {number} --reason "…"')


class Advice(Text):
    """A message with remedies. As a `Text` it is complete for a terminal: it ends with their command lines.

    Attributes:
        words: The message alone. It says what is wrong and what to do, and names no command, option or page.
        remedies: How that is done.
    """

    def __init__(self, zh: str, en: str, *remedies: Remedy) -> None:
        self.words, self.remedies = Text(zh, en), remedies
        unsaid = [each for each in remedies if str(each) not in en]  # an old stored alarm spells its own out
        options = [str(each) for each in unsaid if isinstance(each, Option)]
        parts = [Text(f"选项：{'、'.join(options)}", f"Option: {', '.join(options)}")] if options else []
        parts += [Text(f"命令：{each}", f"Command: {each}") for each in unsaid if isinstance(each, Operation)]
        ending = joined(parts, "；", "; ")
        super().__init__(zh + ending.zh, f"{en} {ending.en}" if parts else en)

    @classmethod
    def of(cls, text: Text) -> "Advice":
        """Any text, so that its words and remedies can be told apart."""
        return text if isinstance(text, Advice) else cls(text.zh, text.en)


def _quoted(word: str) -> str:
    """As one word of a command line. Double quotes serve where they are safe, since Windows knows no others."""
    word = one_line(word)
    if re.fullmatch(r"[\w@+=:,./-]+", word):
        return word
    if sys.platform == "win32" and re.fullmatch(r'\\\\([^"$`]|\$\\)*[^"$`\\]', word):  # a file on a share
        return f'"{word}"'
    return shlex.quote(word) if re.search(r'["$`!]|\\(\\|$)', word) else f'"{word}"'
