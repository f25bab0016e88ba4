"""Only one process at a time may run, restore or move a station."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from filelock import FileLock, Timeout

from cems_core.config.site import SiteConfig
from cems_core.model.errors import InputError

LOCK_FILE = "station.lock"


@contextmanager
def exclusive(config: SiteConfig) -> Iterator[None]:
    """The operating system lets go of the lock when its process dies, so none is ever left stale."""
    config.data_dir.mkdir(parents=True, exist_ok=True)
    lock = FileLock(config.data_dir / f"{config.table}.lock", blocking=False, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise in_use(config) from None
    try:
        with _on_server(config.database) if config.database else nullcontext():
            yield
    finally:
        lock.release()


@contextmanager
def _on_server(url: str) -> Iterator[None]:
    from cems_core.store.postgresql_lock import SchemaLock

    hold = SchemaLock(url)
    try:
        if not hold.held:
            raise InputError(
                "另一台机器或另一个目录中的 cems 正在使用该数据库。请先停止它；若它刚断电，请等一分钟。",
                "A cems on another machine or in another folder is using this database. Stop it first, or "
                "wait a minute if it has just lost power.",
            )
        yield
    finally:
        hold.release()


def in_use(config: SiteConfig) -> InputError:
    return InputError(
        f"{config.data_dir} 中的数据正被另一个 cems 进程使用（运行、恢复或迁移）。请先停止它。",
        f"Another cems is already running, restoring or moving the data in {config.data_dir}. Stop it first.",
    )
