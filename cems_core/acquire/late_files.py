"""The files in which an HJ 212 sender's late minutes wait to be imported: one for each stack, device and day."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from cems_core.acquire.backdating import state_shown
from cems_core.acquire.sent_periods import LateMeans
from cems_core.config.station import StationConfig
from cems_core.files.outputs import whole_file
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.frames import STATE
from cems_core.model.periods import MINUTE, Calendar, Span
from cems_core.model.wiring import StackWiring, device_of

FOLDER = "late"

Rows = dict[int, dict[str, str]]  # by the start of the minute, and the column's heading

_TIME = "time"


def folder_of(config: StationConfig, stack: str, device: str) -> Path:
    return config.data_dir / FOLDER / stack / device


def channel_of(heading: str) -> str:
    """Of a column of values or of flags."""
    return heading.removesuffix("_flag")


def rows_of(config: StationConfig, stack: str, device: str, means: Iterable[tuple[Span, LateMeans]]) -> Rows:
    """Each minute as the stack's wiring reads it. A channel whose raw value is not the point's own is left out."""
    wiring, rows = config.wiring.get(stack, StackWiring()), Rows()
    channels = [
        each
        for each in config.stacks[stack].channels.values()
        if device_of(each.source or "") == device and not each.pitot_unit and each.id not in wiring.ranges
    ]
    for span, frame in means:
        readings, row = {f"{device}.{point}": each for point, each in frame.readings.items()}, {}
        for channel in channels:
            if (given := readings.get(channel.source or "")) and given.value is not None:
                row[channel.id] = repr(given.value)  # with no unit, so that it follows a corrected one
                row[f"{channel.id}_flag"] = (given.flag or Flag.N).name
        if not config.stacks[stack].state_from and (shown := state_shown(wiring.signals, readings.get)):
            row[STATE] = shown.state or shown.flag.name
        rows |= dict.fromkeys(range(span.start, span.end, MINUTE), row)
    return rows


def read_rows(path: Path, calendar: Calendar) -> Rows:
    """A file that somebody has saved in another form is theirs from then on, and gets another name."""
    try:
        return {
            calendar.parse(row.pop(_TIME).partition("~")[0]): {
                key: cell for key, cell in row.items() if key and cell
            }
            for row in csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig")))
        }
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, csv.Error, InputError):
        path.rename(path.with_stem(f"{path.stem}-edited-{path.stat().st_mtime_ns}"))
        return {}


def write_rows(path: Path, calendar: Calendar, rows: Mapping[int, Mapping[str, str]]) -> None:
    """With no rows, the file goes."""
    if not rows:
        path.unlink(missing_ok=True)
        return
    text = io.StringIO()
    writer = csv.DictWriter(text, [_TIME, *dict.fromkeys(name for row in rows.values() for name in row)])
    writer.writeheader()
    writer.writerows(_dated(rows, calendar))
    with whole_file(path) as file:
        file.write(text.getvalue().encode("utf-8-sig"))


def _dated(rows: Mapping[int, Mapping[str, str]], calendar: Calendar) -> Iterator[dict[str, str]]:
    """Each time is a range, so that the import never takes the gap between two rows for the length of one."""
    for start in sorted(rows):
        begins, ends = calendar.local(start), calendar.local(start + MINUTE)
        yield {_TIME: f"{begins:%Y-%m-%d %H:%M}~{ends:%H:%M}", **rows[start]}
