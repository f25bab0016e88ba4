"""Making a new station, with its first administrator, in a folder that has none."""

from collections.abc import Iterator
from pathlib import Path

from cems_core.admin.access import users
from cems_core.config import StationConfig, loads
from cems_core.config.general import StationTable
from cems_core.config.station import SQLITE_FILE
from cems_core.files.outputs import whole_file
from cems_core.files.renaming import put_in_place
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.remedies import RESTORE, Option
from cems_core.model.roles import Role
from cems_core.station.lock import LOCK_FILE, exclusive
from cems_core.station.station import Station

_DATA = StationTable.model_fields["data_dir"].default
_DRAFT = "station.toml.unfinished"  # in the data folder, until it becomes the station file


def check_vacant(path: Path) -> None:
    """Refuse a folder with signs of a station: its file has been lost or renamed, or is somewhere else."""
    if path.exists() or path.is_symlink():
        raise InputError(
            f"{path} 已存在，未作改动。请重新启动本程序，以运行该站点。",
            f"{path} exists and is unchanged. Start the program again to run that station.",
        )
    if sign := next(_signs_of_a_station(path), None):
        raise RemediableError(
            f"找不到 {path}，但这里已有 {sign}，因此不新建站点。请指定站点文件或恢复备份；新站点请另用一个空文件夹。",
            f"There is no {path}, but {sign} is here, so no new station is started. Name the station file, or "
            "restore a backup. A new station needs an empty folder.",
            Option("config"),
            RESTORE,
        )


def found_station(path: Path, text: str, administrator: str, password: str, address: str) -> str:
    """Make the station that `text` describes, log its administrator in, and give that session's secret.

    The file takes its name last, in one step. So whenever this is cut short, the folder is still vacant.
    """
    config = loads(text, path)
    check_vacant(path)
    with exclusive(config):
        check_vacant(path)
        draft = config.data_dir / _DRAFT
        _clear_unfinished(config)
        with whole_file(draft) as file:
            file.write(text.encode())
        with Station.open(config, user=administrator) as station:
            users.add_user(station, administrator, Role.ADMIN, password)
            secret = users.log_in(station, administrator, password, address=address)
        put_in_place(draft, path)
    return secret


def _signs_of_a_station(path: Path) -> Iterator[Path]:
    folder, data = path.parent, path.parent / _DATA
    unfinished = (data / _DRAFT).exists()
    if not unfinished:
        yield from (data for each in data.glob("*") if each.suffix not in (".lock", ".part"))
    for pattern in (SQLITE_FILE, f"*/{SQLITE_FILE}", f"{path.name}*", "backups/*"):
        yield from (each for each in folder.glob(pattern) if not (unfinished and each.parent == data))
    yield from (each for each in folder.glob("*.toml") if each.is_file() and b"stacks" in each.read_bytes())


def _clear_unfinished(config: StationConfig) -> None:
    """An attempt that was cut short never polled. All that it can have stored is its administrator."""
    for each in config.data_dir.iterdir():
        if each.is_file() and each.name not in (LOCK_FILE, _DRAFT):
            each.unlink()
