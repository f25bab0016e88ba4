"""Turns a station's folder into the files that are kept."""

import json
import lzma
import tarfile
from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch
from zipfile import ZipFile, is_zipfile

from cems_core.model.clock import ManualClock
from cems_core.store import journal
from tests.formats.answers import QUESTIONS, answer
from tests.formats.kept import cems, surroundings

NEUTRAL_FOLDER = "/srv/cems"
DATABASE = "data/station.sqlite"


def _neutral(data, folder):
    return json.loads(json.dumps(data).replace(str(folder), NEUTRAL_FOLDER))


@contextmanager
def neutral_names(folder):
    """Some events name a file or an account. Those of this computer are replaced before the entry is hashed."""
    append = journal.append

    def neutrally(connection, entry):
        return append(connection, replace(entry, data=_neutral(entry.data, folder)))

    with (
        patch.object(journal, "append", neutrally),
        patch("getpass.getuser", lambda: "cems"),
        patch("cems_core.web.routes.backups.apart", lambda station, work: work),  # a child would not do so
        patch("cems_core.review.watching.apart", lambda station, work: work),
    ):
        yield


def pack(folder, target, now, owner):
    """`owner` is what PostgreSQL held about the station."""
    with surroundings(ManualClock(now)):
        cems(folder, "verify")
        answers = {question: answer(folder, question) for question in QUESTIONS}
    files = sorted(each for each in (folder / "data").rglob("*") if each.is_file())
    files += folder.glob("station.toml*")
    for each in files:
        assert not any(_leaks(content, folder) for content in _contents(each)), each
    target.mkdir()
    (target / "station.sqlite.xz").write_bytes(lzma.compress((folder / DATABASE).read_bytes()))
    (target / "station.toml").write_bytes((folder / "station.toml").read_bytes())
    with tarfile.open(target / "files.tar.xz", "w:xz") as archive:
        for each in files:
            if (name := each.relative_to(folder).as_posix()) not in (DATABASE, "station.toml"):
                archive.add(
                    each,
                    name,
                    filter=lambda member: member.replace(uid=0, gid=0, uname="", gname="", deep=False),
                )
    notes = {"now": now, "owner": _neutral(owner, folder), "answers": answers}
    (target / "answers.json.xz").write_bytes(
        lzma.compress(json.dumps(notes, ensure_ascii=False, indent=1).encode())
    )


def _contents(path):
    yield path.read_bytes()
    if is_zipfile(path):
        with ZipFile(path) as archive:
            yield from map(archive.read, archive.namelist())


def _leaks(content, folder):
    return str(folder).encode() in content or b"postgresql://" in content
