"""Every release must open a centre of each earlier format, and get the same answers from it."""

import json
import lzma
import shutil
import sqlite3
from contextlib import closing

import pytest

from cems_core.admin.access import users
from cems_core.centre.store.schema import FORMATS
from cems_core.model.concerns import Gravity
from tests.centre.centres import open_centre
from tests.centre.morning.fleet import NOW, Fleet
from tests.formats.make_centre import ANSWERS, KEPT, PASSWORD, answer


def unpack(kept, folder):
    (folder / "data").mkdir()
    (folder / "data/centre.sqlite").write_bytes(lzma.decompress((kept / "centre.sqlite.xz").read_bytes()))
    shutil.copy(kept / "centre.toml", folder)


@pytest.mark.parametrize("kept", sorted(KEPT.iterdir()), ids=lambda path: path.name)
def test_a_kept_centre_opens_and_answers_the_same(kept, tmp_path):
    unpack(kept, tmp_path)
    with open_centre(tmp_path / "centre.toml", NOW) as centre:
        assert users.log_in(centre, "admin", PASSWORD)
        row = Fleet(centre).rows()["A"]
    assert (row.gravity, row.day.missing, row.day.invalid, len(row.due)) == (Gravity.EXCEEDED, 1, 1, 1)
    for name in ANSWERS:
        expected = json.loads((kept / f"{name}.json").read_text(encoding="utf-8"))
        assert expected
        assert [{key: each[key] for key in expected[0]} for each in answer(tmp_path, name)] == expected


def test_the_current_format_is_kept_with_rows_in_every_table(tmp_path):
    unpack(max(KEPT.glob(FORMATS.latest.removeprefix("centre_") + "*")), tmp_path)
    with closing(sqlite3.connect(tmp_path / "data/centre.sqlite")) as file:
        tables = [name for (name,) in file.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        assert [name for name in tables if not file.execute(f"SELECT 1 FROM {name}").fetchone()] == []
