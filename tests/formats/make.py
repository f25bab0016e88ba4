"""Writes a station to keep, in a new folder here: `.ci/with-postgresql python -m tests.formats.make FOLDER`.

It goes through the steps of `tests.surfaces.scenario` that store something, and through those of `making`.
"""

import os
import sys
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory
from unittest.mock import patch

from cems_core.config import load
from cems_core.hj212.platform import TestPlatform
from cems_core.model.clock import ManualClock
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.station.simulated import simulating
from tests.formats.kept import HERE, going_by, surroundings
from tests.formats.making import mishaps, office, running
from tests.formats.making.packing import neutral_names, pack
from tests.plant import at
from tests.surfaces import scenario
from tests.surfaces.caller import Caller
from tests.surfaces.site import NOW, Site, robot
from tests.web.console import running_console

STEPS = (
    office.burn_waste,
    scenario.keep_data,
    office.replace_an_hour,
    office.import_other_kinds,
    scenario.keep_checks,
    scenario.depart_and_correct,
    scenario.keep_upkeep,
    scenario.work_the_plant,
    scenario.upload,
    running.obey_the_platform,
    scenario.administer,
    scenario.fail_a_check,
    office.confirm_limits,
    office.come_and_go,
    office.sign_the_quarter,
    running.do_the_jobs,
)


def work_a_day(folder, simulator, platform):
    """Gives the clock, as the day has left it."""
    text = (folder / "station.toml").read_text(encoding="utf-8")
    with (
        running_console(folder, text, NOW) as console,
        going_by(console.station.clock),
        console.client("admin", "en") as client,
    ):
        site = Site(folder, console, simulator, platform, [], Caller(console, client))
        for step in STEPS:
            step(site, site.caller)
        return console.station.clock


def make(target, server):
    with (
        TemporaryDirectory() as scratch,
        TestPlatform() as platform,
        robot([]) as webhook,
        patch.dict(os.environ, no_proxy="127.0.0.1"),
    ):
        folder = Path(scratch).resolve()
        template = Template((HERE / "making/station.toml").read_text(encoding="utf-8"))
        text = template.substitute(robot=webhook, platform=platform.port, plc=free_ports(1)[0])
        (file := folder / "station.toml").write_text(text, encoding="utf-8")
        with neutral_names(folder), going_by(clock := ManualClock(at(NOW) - 3600)):
            mishaps.found(folder)
            owner = mishaps.visit_postgresql(folder, server)
            clock.advance(60)
            mishaps.lose_the_last_entry(folder)
            running.leave_a_secret_in_the_database(folder)
            with Simulator(load(file)) as simulator, simulating(load(file)):
                clock = work_a_day(folder, simulator, platform)
                with surroundings(clock):
                    running.change_the_file(folder)
                    running.run_past_midnight(folder, clock)
        mishaps.drop_later_backups(folder)
        pack(folder, target, int(clock.now()), owner)


if __name__ == "__main__":
    if (kept := HERE / sys.argv[1]).exists():
        sys.exit(f"{kept} is kept as it is. Name a new folder.")
    make(kept, os.environ["CEMS_TEST_POSTGRESQL"])
