"""Serves a line on a pseudo-terminal, which a symlink at the link's path leads to."""

import asyncio
import os
from contextlib import ExitStack, suppress
from pathlib import Path

from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError
from cems_core.model.wiring import SerialAddress
from cems_core.sim.line import SharedLine

REAL_PORTS = Path("/dev")


def has_terminals() -> bool:
    try:
        ends = os.openpty()
    except (AttributeError, OSError):
        return False
    for end in ends:
        os.close(end)
    return True


class TerminalPort:
    """A locked note beside the symlink tells a running simulator's from a killed one's, and from a stranger's."""

    def __init__(self, address: SerialAddress, line: SharedLine) -> None:
        self._line, self._echo, self._key = line, address.echo, f"devices.{line.devices[0].id}.link"
        self._path = Path(address.port).absolute()
        self._answer = line.session()
        self._held = ExitStack()
        if not has_terminals():
            raise self._refusal(
                "本系统没有伪终端，无法模拟串口。请在站点文件的副本中改用 127.0.0.1 上的 TCP 连接。",
                "this system has no pseudo-terminals, so a serial port cannot be simulated. "
                "In a copy of the station file, use a TCP link on 127.0.0.1.",
            )
        if self._path.parent.resolve().is_relative_to(REAL_PORTS):
            raise self._refusal(
                f"模拟器不会占用真实串口 {self._path}。请在站点文件的副本中改用 /dev 之外的路径，并另设 data_dir。",
                f"the simulator does not take the place of a real port, {self._path}. "
                "In a copy of the station file, name a path outside /dev and choose another data_dir.",
            )

    async def open(self) -> None:
        import tty

        self._master, slave = os.openpty()  # the slave stays open, so that clients can come and go
        self._held.callback(os.close, self._master)
        self._held.callback(os.close, slave)
        tty.setraw(slave)
        os.set_blocking(self._master, False)
        try:
            self._link_to(os.ttyname(slave))
        except (BlockingIOError, FileExistsError):
            raise self._refusal(
                f"{self._path} 已被占用，未作改动。请停止占用它的程序（是否已有模拟器在运行？），或改用其他路径。",
                f"{self._path} is taken, and was left alone. "
                "Stop what uses it (is a simulator already running?), or choose another path.",
            ) from None
        except OSError as error:
            raise self._refusal(
                f"无法建立 {self._path}（{cause_of(error).zh}）。请改用可写文件夹中的路径。",
                f"cannot make {self._path} ({error.strerror}). Name a path in a folder that you can write to.",
            ) from None
        loop = asyncio.get_running_loop()
        loop.add_reader(self._master, self._serve)
        self._held.callback(loop.remove_reader, self._master)

    def push(self) -> None:
        self._send(self._line.push())

    def close(self) -> None:
        self._held.close()

    def _link_to(self, terminal: str) -> None:
        import fcntl

        note_path = self._path.with_name(f".{self._path.name}.cems-simulator")
        note = self._held.enter_context(note_path.open("a+", encoding="utf-8"))
        fcntl.flock(note, fcntl.LOCK_EX | fcntl.LOCK_NB)
        self._held.callback(note_path.unlink, missing_ok=True)
        note.seek(0)
        self._unlink_if_to(note.read())
        note.truncate(0)
        print(terminal, end="", file=note, flush=True)
        self._path.symlink_to(terminal)
        self._held.callback(self._unlink_if_to, terminal)

    def _unlink_if_to(self, terminal: str) -> None:
        if self._path.is_symlink() and str(self._path.readlink()) == terminal:
            self._path.unlink()

    def _serve(self) -> None:
        with suppress(BlockingIOError):
            received = os.read(self._master, 4096)
            self._send((received if self._echo else b"") + self._answer(received))

    def _send(self, data: bytes) -> None:
        """As on a wire, what nobody reads is lost."""
        with suppress(BlockingIOError):
            os.write(self._master, data)

    def _refusal(self, zh: str, en: str) -> InputError:
        return InputError(f"{self._key}：{zh}", f"{self._key}: {en}")
