"""Takes a centre through the commands on its senders that print JSON."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from cems_core.centre.centre import Centre
from cems_core.centre.config import load
from cems_core.centre.statuses.taking import take


def play_senders(c):
    """A sender's log is rewritten, and that is accepted."""
    with TemporaryDirectory() as folder:
        file = Path(folder) / "centre.toml"
        file.write_text('[centre]\nname = "运维"\n[stations.MN1]\n', encoding="utf-8")
        here = "--config", file
        token = c.cems("centre", "senders", "issue", "east", "MN1", *here).strip()
        with Centre.open(load(file)) as centre:
            for digit in "ab":
                head = {"number": 3, "hash": digit * 64}
                report = {"format": 1, "at": 1, "version": "1.0.0", "log": head | {"proofs": [head]}}
                take(centre, token, json.dumps(report).encode())
        (found,) = c.json("centre senders breaks", *here)
        c.cems("centre", "senders", "accept", "east", found["id"], "--reason", "换盘", *here)
        c.json("centre senders breaks", *here)
        c.json("centre senders heads", "east", *here)
        c.json("centre senders list", *here)
