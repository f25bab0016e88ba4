"""A backup's format: one zip file with the database, the station file, the signed quarters and their digests."""

import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from hashlib import file_digest
from io import BufferedIOBase
from pathlib import Path
from typing import Literal, cast
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile
from zlib import error as ZlibError

from pydantic import BaseModel

from cems_core.config.site import SiteConfig
from cems_core.files.folders import file_hash, is_draft
from cems_core.files.outputs import whole_file
from cems_core.model.errors import InputError
from cems_core.model.text import Text

DATABASE, STATION_FILE, MANIFEST = "station.sqlite", "station.toml", "manifest.json"
KEPT_FOLDERS = ("quarters",)  # signed reports, which the database cannot give again as they were

_UNSAFE = re.compile(r"[\\:\x00]|/\.{0,2}(/|$)")
_UNREADABLE = (BadZipFile, ZlibError, EOFError, KeyError, ValueError, RuntimeError)


class Manifest(BaseModel):
    station: str
    table: Literal["station", "centre"] = "station"  # whose it is, as in `SiteConfig.table`
    at: int
    files: dict[str, str]  # SHA-256, by name
    head: tuple[int, str] | None = None  # the number and hash of the log's last entry
    verified: bool | None = None  # whether the log and raw data matched their digests; None if not checked


def main_files(table: str) -> tuple[str, str]:
    """The names of the database and of the settings, in a station's or a centre's backup."""
    return f"{table}.sqlite", f"{table}.toml"


@dataclass(frozen=True)
class Examination:
    """What a check of a database's digests found."""

    head: tuple[int, str]
    fault: Text | None  # the first thing that does not match


def pack(config: SiteConfig, work: Path, now: int, examined: Examination | None = None) -> Path:
    """Write an archive in `work`, where a copy of the database lies already."""
    database, settings = main_files(config.table)
    shutil.copyfile(config.path, work / settings)
    files = {name: work / name for name in (database, settings)}
    files |= {
        path.relative_to(config.data_dir).as_posix(): path
        for folder in KEPT_FOLDERS
        for path in sorted((config.data_dir / folder).rglob("*"))
        if path.is_file() and not is_draft(path)
    }
    manifest = Manifest(
        station=config.name,
        table=config.table,
        at=now,
        files={name: file_hash(path) for name, path in files.items()},
    )
    if examined:
        manifest.head, manifest.verified = examined.head, examined.fault is None
    with (
        whole_file(packed := work / "backup.zip") as stream,
        ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive,
    ):
        for name, path in files.items():
            archive.write(path, name)
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
    return packed


def check_archive(path: Path) -> Manifest:
    """What a backup holds, once every file has been found to belong there and to match its digest."""
    try:
        with ZipFile(path) as archive:
            manifest = Manifest.model_validate_json(archive.read(MANIFEST))
            for name in {*manifest.files, *main_files(manifest.table)}:
                if not _belongs(name, manifest):
                    raise BadZipFile(repr(name))
                with cast(BufferedIOBase, archive.open(name)) as member:
                    if file_digest(member, "sha256").hexdigest() != manifest.files[name]:
                        raise BadZipFile(name)
    except _UNREADABLE as error:
        raise not_whole(path, error) from error
    return manifest


def manifest_of(path: Path) -> Manifest | None:
    """What a backup says of itself, unchecked; None if it cannot be read."""
    with suppress(OSError, *_UNREADABLE), ZipFile(path) as archive:
        return Manifest.model_validate_json(archive.read(MANIFEST))
    return None


def not_whole(path: Path, fault: object) -> InputError:
    fault = str(fault).partition("\n")[0]
    return InputError(
        f"{path} 不是完好的备份（{fault}）。请换一个备份。",
        f"{path} is not a whole backup ({fault}). Use another.",
    )


def _belongs(name: str, manifest: Manifest) -> bool:
    in_folder = name.startswith(tuple(f"{folder}/" for folder in KEPT_FOLDERS)) and not _UNSAFE.search(name)
    return in_folder or name in main_files(manifest.table)
