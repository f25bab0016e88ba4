"""The Baseline 9000 methane and non-methane FID. It is from a public driver; no real line has been seen."""

from collections import Counter, deque
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Annotated, Literal
from uuid import uuid4

from pydantic import Field

from cems_core.api import (
    ByteDriver,
    ByteEmulator,
    ByteLink,
    DeviceError,
    Flag,
    Framer,
    Instrument,
    Reading,
    Text,
    Unit,
    mode_command,
    parse_number,
)

START, STOP = b"\x11", b"\x13"
COMMANDS = {
    "sample": b"\x10",
    "auto_calibrate": b"\x12",
    "zero": b"\x0e",
    "span": b"\x0f",
    "ch4_zero": b"\x0b",
    "ch4_span": b"\x0c",
}
SILENT_POLLS = 5  # after which output is asked for again, since the analyzer may have restarted
_EMULATED_CYCLE_SECONDS = 30


class _Stream:
    """What has come since the link was last found working."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.framer = Framer(b"\r")
        self.widths: deque[int] = deque(maxlen=9)
        self.result: dict[str, Reading] = {}
        self.silent_polls = 0

    def is_whole(self, width: int, declared: int | None) -> bool:
        """Lines have no checksum, and a cut one has its fields out of place: only its width tells."""
        self.widths.append(width)
        if len(self.widths) == 1:
            return False
        usual, seen = Counter(self.widths).most_common(1)[0]
        return width == declared if declared else width == usual and seen > 1


class Baseline9000(ByteDriver):
    """Each line is one result with a stamp of its own, which stands until the channel's cycle ends it."""

    id = "baseline_9000"
    label = Text("Baseline 9000（甲烷/非甲烷 FID）", "Baseline 9000, methane and non-methane FID")

    unit: Literal["ppm", "ppb", "%", "mg/m3"] = Field(
        title="仪器设定的单位", description="The analyzer's unit, which its lines do not state"
    )
    points: dict[str, Annotated[int, Field(ge=0, le=63)]] = Field(
        default={"ch4": 2, "nmhc": 4},
        min_length=1,
        title="各点位在输出行中的字段序号",
        description="Each point's field in a line",
    )
    line_fields: int | None = Field(
        default=None,
        ge=1,
        title="每行的字段数（留空即自动识别）",
        description="Fields in a line; learnt if not given",
    )
    start_output: bool = Field(True, title="发送开始输出的命令", description="Tell it to start its output")

    def point_names(self) -> Collection[str]:
        return self.points.keys()

    def point_units(self) -> Mapping[str, Unit]:
        return dict.fromkeys(self.points, Unit(self.unit))

    def cyclic_points(self) -> Collection[str]:
        return self.points.keys()

    def read(self, link: ByteLink) -> Mapping[str, Reading]:
        stream = self._stream
        try:
            received = link.pushed()
            if self.start_output and not received and stream.silent_polls % SILENT_POLLS == 0:
                link.tell(START)
        except DeviceError:
            stream.restart()
            raise
        stream.silent_polls = 0 if received else stream.silent_polls + 1
        for line in stream.framer.frames(received):
            if line.strip():
                stream.result = self._result(line)
        return stream.result or dict.fromkeys(self.points, Reading(None))

    def command_names(self) -> Collection[str]:
        return COMMANDS.keys()

    def send(self, link: ByteLink, command: str, value: float) -> None:
        if mode := mode_command(command, value):
            link.tell(COMMANDS[mode])

    def emulator(self, instrument: Instrument) -> ByteEmulator:
        return _Emulator(self, instrument)

    def _result(self, line: bytes) -> dict[str, Reading]:
        fields = line.decode("ascii", "replace").split("\t")
        if self._stream.is_whole(len(fields), self.line_fields) and len(fields) > max(self.points.values()):
            values = {name: parse_number(fields[place].strip(" \n")) for name, place in self.points.items()}
            if None not in values.values():
                stamp = uuid4().hex
                return {name: Reading(value, stamp=stamp) for name, value in values.items()}
        if len(self._stream.widths) == 1:
            return {}
        problem = Text(
            f"无法识别的数据行（技术信息：“{line!r}”）", f"a line that cannot be trusted: {line!r}"
        )
        return dict.fromkeys(self.points, Reading(None, problem=problem))

    @cached_property
    def _stream(self) -> _Stream:
        return _Stream()


class _Emulator:
    """The fields that nobody has described hold a dash."""

    def __init__(self, driver: Baseline9000, instrument: Instrument) -> None:
        self._driver, self._instrument = driver, instrument
        self._sending = not driver.start_output
        self._cycle: float | None = None

    def answer(self, received: bytes) -> bytes:
        for code in (bytes([byte]) for byte in received):
            self._sending = {START: True, STOP: False}.get(code, self._sending)
            for name in (name for name, known in COMMANDS.items() if known == code):
                self._instrument.command(name, 1)
        return b""

    def push(self) -> bytes:
        cycle = self._instrument.now() // _EMULATED_CYCLE_SECONDS
        if not self._sending or cycle == self._cycle:
            return b""
        self._cycle = cycle
        fields = ["-"] * (self._driver.line_fields or 0)
        for name, place in self._driver.points.items():
            fields += ["-"] * (place + 1 - len(fields))
            if self._instrument.flag() != Flag.D and (value := self._instrument.value(name)) is not None:
                fields[place] = f"{value:.3f}"
        return "\t".join(fields).encode("ascii") + b"\r"
