"""Takes a centre through the commands that print JSON, and through its API."""

from pathlib import Path
from tempfile import TemporaryDirectory

from cems_core.admin.access import tokens
from cems_core.centre.admin import stations
from tests.centre.centres import MIDNIGHT, open_centre, store, write_file
from tests.centre.morning.fleet import Fleet


def play_centre(c):
    with TemporaryDirectory() as folder, open_centre(path := write_file(Path(folder))) as centre:
        stations.admit(centre, "A", {"plant": "甲厂"})
        for value in (1.0, 2.0):
            store(centre, "A", MIDNIGHT, {"a21026": {"Avg": value}})
        headers = {"Authorization": f"Bearer {tokens.issue(centre, 'erp')}"}
        with Fleet(centre).console() as console, console.client(headers=headers) as client:
            for route in ("/api/v1/stations", "/api/v1/results"):
                answer = client.get(route, params={"mn": "A"}).raise_for_status()
                c.keys.add(f"the centre's GET {route}", answer.json())
        c.json("centre stations", "--config", path)
        c.json("centre plants", "--config", path)
        c.json("centre repeats", "A", "--config", path)
        c.json("centre export", "A", "--config", path, option="--format json")
