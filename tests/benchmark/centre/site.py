"""A new centre for one line of the benchmark, and its processes."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from secrets import token_hex

import psutil

from cems_core.centre.centre import Centre
from cems_core.centre.config import StationSettings, load
from cems_core.centre.store import stations
from cems_core.centre.store.stations import Admission
from cems_core.model.periods import DAY
from tests.benchmark.centre.loggers import KEY, PASSWORD, mn_of
from tests.benchmark.processes import Command, cems, free_ports, serving

SERVER = "CEMS_TEST_POSTGRESQL"
LONGEST_SECONDS = 3600  # after which a centre that was left behind ends by itself


@dataclass(frozen=True)
class Size:
    stations: int
    minutes: int
    receivers: int


@dataclass(frozen=True)
class Site:
    centre: Centre  # opened by the benchmark, to fill it and to check it
    receivers: int

    @property
    def port(self) -> int:
        return self.centre.config.receiver.port

    @property
    def database(self) -> str:
        if self.centre.database.is_sqlite:
            return "SQLite"
        with self.centre.database.read() as connection:
            return f"PostgreSQL, fsync {connection.exec_driver_sql('SHOW fsync').scalar()}"

    def command(self, *arguments: object) -> Command:
        return cems("--config", self.centre.config.path, "centre", *arguments)

    @contextmanager
    def running(self) -> Iterator[list[psutil.Process]]:
        """The main process, with its pages and alarms, and any further receivers."""
        config, run = self.centre.config, self.command("run", "--duration", LONGEST_SECONDS + 60)
        with ExitStack() as started:
            servers = [
                (run, config.web.port),
                *[([*run, "--receive-only"], self.port)] * (self.receivers - 1),
            ]
            processes = [
                psutil.Process(
                    started.enter_context(serving(command, port, config.path.with_name(f"{at}.log")))
                )
                for at, (command, port) in enumerate(servers)
            ]
            for each in processes:  # a shared port answers as soon as the first of them listens
                _await_listening(each, self.port)
            yield processes


def _await_listening(process: psutil.Process, port: int) -> None:
    for _ in range(600):
        if any(
            each.status == psutil.CONN_LISTEN and each.laddr.port == port
            for each in process.net_connections()
        ):
            return
        time.sleep(0.1)
    raise RuntimeError(f"{process.cmdline()} did not start")


@contextmanager
def new_site(
    folder: Path, count: int, *, postgresql: bool, receivers: int = 1, days: int = 0
) -> Iterator[Site]:
    """Its stations were admitted `days` ago, three to a plant."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (port, web), schema = free_ports(2), f"benchmark_{token_hex(6)}"
    lines = ["[centre]", 'name = "Benchmark"']
    lines += [f'database = "{os.environ[SERVER]}?schema={schema}"'] if postgresql else []
    lines += ["[web]", f"port = {web}", "[receiver]", f"port = {port}", f'password = "{PASSWORD}"']
    lines += [f'sm4_key = "{KEY}"', f"share_port = {str(receivers > 1).lower()}"]
    (file := folder / "centre.toml").write_text("\n".join(lines), encoding="utf-8")
    with Centre.open(load(file)) as centre:
        with centre.database.write() as connection:
            stations.add(connection, [*map(mn_of, range(count))], Admission.KNOWN, centre.now() - days * DAY)
            for number in range(count):
                settings = StationSettings(
                    name=f"{number % 3 + 1}号烟囱",
                    plant=f"第{number // 3 + 1}厂",
                    limits={"so2": 29.9, "nox": 50},
                )
                stations.change(connection, mn_of(number), settings=settings.model_dump_json())
        try:
            yield Site(centre, receivers)
        finally:
            if postgresql:
                with centre.database.write() as connection:
                    connection.exec_driver_sql(f"DROP SCHEMA {schema} CASCADE")
