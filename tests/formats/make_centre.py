"""Writes a small centre to keep, with its exports: `python -m tests.formats.make_centre FOLDER`."""

import json
import lzma
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from typer.testing import CliRunner

from cems_core.admin.access import tokens, users
from cems_core.centre.admin import retention, stations
from cems_core.centre.admin.plants import add_limited_user
from cems_core.centre.receiving import complaints
from cems_core.centre.statuses import histories, senders
from cems_core.centre.statuses.taking import take
from cems_core.centre.store import receiving, reports
from cems_core.centre.store.reports import StoredFrame
from cems_core.cli.app import app
from cems_core.model.periods import DAY, MINUTE, Period
from cems_core.model.roles import Role
from cems_core.records.events.senders import HistoryBroken
from cems_core.store.snapshots import snapshot
from tests.centre.centres import MIDNIGHT, store
from tests.centre.morning.fleet import NOW, open_fleet, so2
from tests.formats.kept import HERE, PASSWORD
from tests.surfaces.centre import STACK

KEPT = HERE / "centre"
ANSWERS = {
    "minute": "export A --period minute --format json",
    "hour": "export A --period hour --format json",
    "day": "export A --period day --format json",
    "repeats": "repeats A --json",
    "stations": "stations --all --json",
    "plants": "plants --json",
    "heads": "senders heads east --json",
    "breaks": "senders breaks --json",
}


def answer(folder, name):
    words = ["centre", *ANSWERS[name].split(), "--config", str(folder / "centre.toml")]
    return json.loads(CliRunner().invoke(app, words, env={"CEMS_LANG": "en"}, catch_exceptions=False).stdout)


def fill(fleet):
    centre = fleet.centre
    fleet.add("A", {3: so2(50, 60), 4: None, 5: so2(flag="C"), 30: so2(50, 60)})
    fleet.report("A", {3: so2(1, 2)})
    stations.edit(centre, "A", {"daily_limits": {"so2": 30}, "units": {"nox": "ppm"}})
    stations.admit(centre, "B", {"plant": "乙厂", "time_label": "end"})
    stations.refuse(centre, "B")
    for period in (Period.MINUTE, Period.DAY):
        store(centre, "A", MIDNIGHT, so2() | {"a21002": {"Avg": 20}, "a99999": {"Avg": 1.5}}, period)
    with centre.database.write() as connection:
        receiving.set_realtime(
            connection, [StoredFrame("A", NOW, reports.encoded({"a21026": {"Rtd": 9.5}}), NOW)]
        )
    users.add_user(centre, "admin", None, PASSWORD)
    users.log_in(centre, "admin", PASSWORD)
    add_limited_user(centre, "li", Role.VIEWER, PASSWORD, ["甲厂"])
    tokens.issue(centre, "erp")
    token = senders.issue(centre, "east", ["A"])
    for digit in "ab":
        head = {"number": 3, "hash": digit * 64}
        report = {"format": 1, "at": NOW, "stacks": [STACK], "log": head | {"proofs": [head]}}
        report |= {"simulated": True, "stacks": [STACK | {"days": [{"start": MIDNIGHT, "finished": True}]}]}
        take(centre, token, json.dumps(report).encode())
    histories.accept(centre, "east", centre.journal.read(HistoryBroken)[-1].id, "恢复了备份")
    store(centre, "A", MIDNIGHT - 40 * DAY, so2(), Period.MINUTE, received=MIDNIGHT - 40 * DAY)
    assert retention.prune(centre)
    with centre.database.write() as connection:
        complaints.note(connection, "A", complaints.FrameFault.CLOCK, NOW - DAY)
    with fleet.service() as service:
        for _ in range(2):
            centre.clock.advance(MINUTE)
            service.tick()


if __name__ == "__main__":
    kept = KEPT / sys.argv[1]
    kept.mkdir(parents=True)  # what is kept is never written again
    with TemporaryDirectory() as name:
        folder = Path(name)
        with open_fleet(folder) as fleet:
            fill(fleet)
            snapshot(fleet.centre.database, copy := folder / "copy.sqlite")
        (kept / "centre.sqlite.xz").write_bytes(lzma.compress(copy.read_bytes()))
        shutil.copy(folder / "centre.toml", kept)
        for each in ANSWERS:
            rows = ",\n".join(json.dumps(row, ensure_ascii=False) for row in answer(folder, each))
            (kept / f"{each}.json").write_text(f"[\n{rows}\n]\n", encoding="utf-8")
