"""Going on with a database that has lost data."""

import shutil
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from pathlib import Path

from cems_core.backups.keeping import dated_path
from cems_core.config import StationConfig
from cems_core.config.site import SiteConfig
from cems_core.model.clock import Clock
from cems_core.model.errors import InputError
from cems_core.model.text import Text
from cems_core.records.events.station import LossAccepted
from cems_core.station.lock import exclusive
from cems_core.station.losses import LostDataError, check_contents, witnessed
from cems_core.station.opening import open_database
from cems_core.station.site import Site
from cems_core.station.station import Station
from cems_core.store import witness
from cems_core.store.database import Formats
from cems_core.store.witness import beside


def accept_loss(config: StationConfig, clock: Clock | None = None) -> Path:
    """Log the loss, and let the station open again. Return the folder that keeps the files as they were found."""
    return accept_loss_of(config, lambda: Station.open(config, clock), clock)


def accept_loss_of(
    config: SiteConfig,
    opened: Callable[[], AbstractContextManager[Site]],
    clock: Clock | None = None,
    formats: Formats | None = None,
) -> Path:
    """The same for a station or a centre, which `opened` opens. A centre gives its `formats`."""
    clock, path = clock or Clock(), witnessed(config)
    with exclusive(config):
        if not (sign := _loss(config, formats)):
            raise InputError(
                "没有发现数据丢失，未作改动。", "No loss of data was found, so nothing was changed."
            )
        kept = dated_path(config.data_dir, "replaced", int(clock.now()))
        kept.mkdir()
        for suffix in ("", "-wal", "-shm", witness.SUFFIX):
            if (file := beside(path, suffix)).exists():
                shutil.copy2(file, kept)
        if not path.exists() or not path.stat().st_size:
            beside(path, "-wal").unlink(missing_ok=True)
        if not beside(path, "-wal").exists():
            beside(path, "-shm").unlink(missing_ok=True)
        beside(path, witness.SUFFIX).write_bytes(b"")
        with opened() as site:
            site.journal.add(LossAccepted(sign_zh=sign.zh, sign_en=sign.en, kept=str(kept)))
    return kept


def _loss(config: SiteConfig, formats: Formats | None) -> Text | None:
    try:
        with closing(open_database(config)) as database:
            database.formats = formats or database.formats
            check_contents(config, database)
    except LostDataError as error:
        return error.sign
    return None
