"""Writing a folder so that nobody ever finds half of one."""

import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import file_digest
from pathlib import Path

from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError

_LONGEST_STEM = 48  # letters, which take up to four of a name's 255 bytes each
_LONGEST_BYTES = 4 * _LONGEST_STEM


@contextmanager
def draft_folder(target: Path) -> Iterator[Path]:
    """An empty folder beside `target`. Unless the block renames it, it is removed."""
    draft = target.resolve().parent / f".{secrets.token_hex(8)}.part"
    try:
        draft.mkdir(parents=True)
        yield draft
    except OSError as error:
        raise InputError(
            f"无法写入 {target}（{cause_of(error).zh}）。请检查文件夹的权限和剩余空间。",
            f"Cannot write {target} ({error.strerror}). Check the folder's permissions and free space.",
        ) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def is_draft(path: Path) -> bool:
    """Whether it lies in a folder that is being written, or that a killed process left."""
    return any(re.fullmatch(r"\.[0-9a-f]{16}\.part", part) for part in path.parts)


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return file_digest(stream, "sha256").hexdigest()


def write_manifest(folder: Path) -> dict[str, str]:
    """List every file's SHA-256 as `sha256sum -c` reads it. Gives them by path, the list's own included."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    hashes = {path.relative_to(folder).as_posix(): file_hash(path) for path in paths}
    manifest = folder / "SHA256SUMS.txt"
    manifest.write_bytes("".join(f"{digest}  {name}\n" for name, digest in hashes.items()).encode())
    return hashes | {manifest.name: file_hash(manifest)}


def own_name(typed: str) -> str:
    """A user's file name, changed only where some system could not store it."""
    name = Path(re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", typed).strip(". ") or "file")
    is_device = re.fullmatch(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]) *", name.name.partition(".")[0], re.I)
    stem = name.stem.encode(errors="replace")[:_LONGEST_BYTES].decode(errors="ignore")
    return f"{'_' if is_device else ''}{stem}{name.suffix[:10]}"


def safe_name(number: int, typed: str) -> str:
    """A user's file name, fit for any system. The number keeps it apart from others, and from `CON`."""
    name = Path(re.sub(r"[^\w.-]+", "_", typed).strip("._") or "file")
    return f"{number}-{name.stem[:_LONGEST_STEM]}{name.suffix[:10]}"
