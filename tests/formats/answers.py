"""What a station is asked when it is made, and how a later release's answers are compared with those."""

import csv
import json
import lzma

import pytest

from tests.formats.kept import cems

REVIEW = "review A 2026Q1 --json"
QUESTIONS = (
    "export A --period minute --from 2026-04-01T11:58 --to 2026-04-01T12:08",
    "export A --period minute --from 2026-04-01T23:55 --to 2026-04-02T00:04",
    "export A --period hour",
    "export A --period day",
    "export A --period month",
    "export B --period minute --from 2026-04-01T05:55 --to 2026-04-01T06:10",
    "export B --period hour",
    "qa list A --json",
    "exceedances A --json",
    "exceedances B --json",
    "exceedances B --removal --json",
    "states B 2026Q1 --json",
    REVIEW,
    "hj212 status --json",
    "outputs --json",
)
# A later release may word these otherwise, and its review may find more. A folder is this computer's.
_FREE = {"label", "text", "clause", "advice", "warnings", "commands", "findings", "folder"}


def answer(folder, question):
    output = cems(folder, *question.split(), statuses=(0, 1))
    if question.endswith("--json"):
        return json.loads(
            output, object_hook=lambda found: {k: v for k, v in found.items() if k not in _FREE}
        )
    return list(csv.DictReader(output.splitlines()))


def notes_of(kept):
    """`now` when it was made, its `owner` on PostgreSQL, and its `answers` by question."""
    return json.loads(lzma.decompress((kept / "answers.json.xz").read_bytes()))


def differences(found, kept, place=""):
    """Where an answer is not the kept one. It may have gained keys and columns."""
    if isinstance(kept, dict) and isinstance(found, dict) and kept.keys() <= found.keys():
        return [each for key in kept for each in differences(found[key], kept[key], f"{place}.{key}")]
    if isinstance(kept, list) and isinstance(found, list) and len(kept) == len(found):
        return [each for n in range(len(kept)) for each in differences(found[n], kept[n], f"{place}[{n}]")]
    is_same = found == (pytest.approx(kept, rel=1e-9) if isinstance(kept, float) else kept)
    return [] if is_same else [f"{place}: {found!r}, and it was {kept!r}"]
