"""The comparison with the platform's export, as a part of a signed quarter's folder."""

import json
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from cems_core.model.errors import InputError
from cems_core.model.text import speaking
from cems_core.paperwork.comparing.comparison import FileComparison, compare
from cems_core.paperwork.comparing.listings import as_json
from cems_core.review.quarter import Quarter
from cems_core.review.revisions import Revision
from cems_core.tables.options import ReadOptions

NAME = "comparison"


def compare_quarter(quarter: Quarter, files: Sequence[Path], options: ReadOptions) -> FileComparison:
    """Over the whole quarter, so that what the files leave out counts as missing."""
    found = compare(quarter.station, quarter.stack, files, options, quarter.span)
    if not found.compared:
        raise InputError(
            f"平台的文件与 {quarter.name} 没有双方都有数据的小时，本次未签发。请核对文件的排放口和日期。",
            f"The platform's file and {quarter.name} have no hour of data in common, so nothing was signed. "
            "Check the file's stack and dates.",
        )
    return found


def findings_file(quarter: Quarter, found: FileComparison) -> bytes:
    """Every finding as JSON. The same files and results give the same bytes."""
    with speaking("zh"):
        return json.dumps(as_json(found, quarter.calendar), ensure_ascii=False, indent=1).encode()


def is_filed(revision: Revision, quarter: Quarter, found: FileComparison) -> bool:
    """Whether the revision's folder has this very comparison."""
    return revision.event.files.get(f"{NAME}.json") == sha256(findings_file(quarter, found)).hexdigest()
