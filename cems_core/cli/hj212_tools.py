"""`cems hj212 decode` and `cems hj212 listen`. Neither needs a station."""

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal
from unicodedata import east_asian_width

import typer

from cems_core.cli.opening import Commands, StationFile
from cems_core.cli.options import DurationOption, JsonOption
from cems_core.cli.showing import say
from cems_core.cli.stopping import StopRequest
from cems_core.model.errors import InputError
from cems_core.model.text import tr

if TYPE_CHECKING:
    from cems_core.hj212.explaining import DecodedFrame

commands = Commands()

KeyOption = Annotated[
    str | None, typer.Option(envvar="CEMS_SM4_KEY", help="The SM4 key: 16 characters or 32 hex digits.")
]
CrcOption = Annotated[Literal["hj212", "modbus"], typer.Option(help="The kind of checksum.")]

_NAME_WIDTH, _VALUE_WIDTH = 16, 24


@commands.command()
def decode(
    source: Annotated[
        str,
        typer.Argument(metavar="[FRAME|FILE|-]", help="A frame in quotes, a log file, or standard input."),
    ] = "-",
    key: KeyOption = None,
    crc: CrcOption = "hj212",
    show_secrets: Annotated[bool, typer.Option("--show-secrets", help="Show passwords and keys.")] = False,
    only_bad: Annotated[bool, typer.Option("--only-bad", help="Leave out the good frames.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Explain frames field by field, and say what is wrong with bad ones. Exits 1 if any is bad."""
    from cems_core.hj212.explaining import Explainer, factor_names
    from cems_core.hj212.logs import frames_in
    from cems_core.model.platforms import parse_key
    from cems_core.registry import discover

    explainer = Explainer(
        factors=factor_names(discover().standards.values()),
        crc=crc,
        key=parse_key(key) if key else None,
        show_secrets=show_secrets,
    )
    total, bad, listed = 0, 0, []
    for line, raw in frames_in(_bytes_of(source)):
        explanation = explainer.explain(raw)
        total, bad = total + 1, bad + bool(explanation.faults)
        if only_bad and not explanation.faults:
            continue
        if as_json:
            fields = [
                {"name": name, "value": value, "meaning": meaning}
                for name, value, meaning in explanation.fields
            ]
            listed.append(
                json.dumps(
                    {"line": line, "ok": not explanation.faults, **vars(explanation), "fields": fields}
                )
            )
        else:
            _show(line, explanation)
    if not total:
        raise InputError(
            "没有找到报文。报文以 ## 和四位长度开头。",
            "No frame was found. A frame starts with ## and four digits of length.",
        )
    if as_json:
        sys.stdout.write("[\n" + ",\n".join(listed) + "\n]\n")  # a frame to a line: indenting is slow
    else:
        say(f"正确报文 {total - bad} 条，错误 {bad} 条。", f"Frames: {total - bad} good, {bad} bad.")
    raise typer.Exit(1 if bad else 0)


def _bytes_of(source: str) -> bytes:
    if source == "-":
        if sys.stdin.isatty():
            end = "Ctrl+Z" if os.name == "nt" else "Ctrl+D"
            say(f"请粘贴报文，然后按 {end}。", f"Paste frames, then press {end}.", err=True)
        return sys.stdin.buffer.read()
    is_frame = "##" in source or "CP=" in source or source.startswith(("2323", "23 23"))
    if is_frame and not os.path.exists(source):  # noqa: PTH110 (Path.exists refuses a long name)
        return source.encode(errors="surrogateescape")
    return Path(source).read_bytes()


def _show(line: int, explanation: "DecodedFrame") -> None:
    """In fixed columns, since laying out a table for each frame of a long log would take minutes."""
    headings = [(tr("字段", "Field"), tr("值", "Value"), tr("含义", "Meaning"))] if explanation.fields else []
    lines = [tr(f"第 {line} 行：", f"Line {line}: ") + explanation.frame]
    lines += [
        f"{_padded(name, _NAME_WIDTH)}  {_padded(value, _VALUE_WIDTH)}  {meaning}"
        for name, value, meaning in (*headings, *explanation.fields)
    ]
    lines += [tr("说明：", "Note: ") + note for note in explanation.notes]
    sys.stdout.write("\n".join(lines) + "\n")
    for fault in explanation.faults:
        typer.secho(tr("错误：", "Wrong: ") + fault, fg="red")
    sys.stdout.write("\n")


def _padded(text: str, width: int) -> str:
    wide = 0 if text.isascii() else sum(east_asian_width(each) in ("W", "F") for each in text)
    return text.ljust(width - wide)


@commands.command()
def listen(
    file: StationFile,
    port: Annotated[int, typer.Option(min=0, max=65535, help="On 127.0.0.1; 0 takes a free one.")] = 9212,
    password: Annotated[str | None, typer.Option(help="Accept only this password. Default: any.")] = None,
    key: KeyOption = None,
    crc: CrcOption = "hj212",
    duration: DurationOption = None,
    no_ack: Annotated[bool, typer.Option("--no-ack", help="Acknowledge nothing, to try re-sending.")] = False,
    request: Annotated[
        list[str] | None,
        typer.Option(
            help="Ask each station once: 'time', 'hours 2026-03-31', '1062 RtdInterval=60'. Repeatable."
        ),
    ] = None,
) -> None:
    """Be a test platform on this computer: acknowledge, show and request data. Type `help` while it runs."""
    from cems_core.config.general import calendar_of
    from cems_core.hj212.orders import parse_order
    from cems_core.hj212.platform import TestPlatform
    from cems_core.hj212.platform_console import PlatformConsole
    from cems_core.model.platforms import parse_key

    calendar = calendar_of(file.path)

    def stamp(line: str) -> None:
        typer.echo(f"{calendar.local(time.time()):%H:%M:%S} {line}")

    orders = [parse_order(each) for each in request or ()]
    platform = TestPlatform(port, password, parse_key(key) if key else None, crc, keep=100)
    if hasattr(signal, "SIGTTIN") and sys.stdin and sys.stdin.isatty():
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # or reading the terminal would stop a background job
    with StopRequest() as stop, PlatformConsole(platform, stamp, orders, acknowledge=not no_ack) as console:
        threading.Thread(target=_pass_typing, args=(console.obey,), daemon=True).start()
        stop.wait(duration, console.finished.is_set)


def _pass_typing(obey: Callable[[str], None]) -> None:
    with suppress(OSError, ValueError):
        for line in _typed_lines():
            obey(line.decode(sys.stdin.encoding, "replace"))


def _typed_lines() -> Iterator[bytes]:
    """Unbuffered, because a thread that waits inside a buffer's lock aborts the interpreter's exit."""
    if sys.stdin:
        yield from getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
