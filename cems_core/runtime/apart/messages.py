"""What the station and its child process say to each other, over a pair of pipes that only they hold."""

import io
import pickle
from dataclasses import dataclass, field, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Literal

from cems_core.config import StationConfig
from cems_core.model.clock import Clock
from cems_core.model.errors import InputError
from cems_core.model.text import Language
from cems_core.records.records import Records
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station

# A share that is done; the packed result; the packed error; or that the child could not open the station.
Reply = tuple[Literal["progress", "result", "error", "unopened"], Any]

_LENGTH_BYTES = 8


@dataclass(frozen=True, kw_only=True)
class WorkOrder:
    """One piece of work, and all that it takes to open the station as the parent has it."""

    path: Path
    source: str = field(repr=False)  # the station file as it is in force: that on disk may be half edited
    database: str | None = field(repr=False)
    environment: dict[str, str] = field(repr=False)
    clock: Clock
    user: str
    language: Language
    call: bytes  # the function and its arguments, packed
    with_progress: bool


def send(pipe: IO[bytes], message: WorkOrder | Reply) -> None:
    data = pickle.dumps(message)
    pipe.write(len(data).to_bytes(_LENGTH_BYTES))
    pipe.write(data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """None once the other process has gone."""
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    data = pipe.read(length)
    return pickle.loads(data) if length and len(data) == length else None


def pack(value: object) -> bytes:
    """A station, its settings and its records are not copied: `unpack` puts the other side's in their place."""
    _Packer(data := io.BytesIO()).dump(value)
    return data.getvalue()


def unpack(data: bytes, station: Station) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: tuple[str, str]) -> object:
            kind, stack = name
            if kind == "record":
                return station.record(stack)
            return station if kind == "station" else getattr(station, kind)

    return Unpacker(io.BytesIO(data)).load()


class _Packer(pickle.Pickler):
    def persistent_id(self, value: object) -> tuple[str, str] | None:
        match value:
            case Station():
                return "station", ""
            case StationConfig():
                return "config", ""
            case Records():
                return "records", ""
            case StackRecord():
                return "record", value.stack
        return None

    def reducer_override(self, value: Any) -> Any:
        """Our errors take other arguments than they keep. What an object has cached may hold a plugin's code."""
        kind = type(value)
        if isinstance(value, InputError):
            return _error, (kind, value.args), vars(value)
        if is_dataclass(kind) and (state := getattr(value, "__dict__", None)):
            kept = {k: v for k, v in state.items() if not isinstance(getattr(kind, k, None), cached_property)}
            if len(kept) < len(state):
                return object.__new__, (kind,), kept
        return NotImplemented


def _error(kind: type[InputError], arguments: tuple[object, ...]) -> InputError:
    return kind.__new__(kind, *arguments)
