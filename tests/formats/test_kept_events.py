"""Every entry of every kept journal is read as an event, and described in both languages."""

import json
import re
from zoneinfo import ZoneInfo

import pytest

from cems_core.model.periods import Calendar
from cems_core.model.text import speaking
from cems_core.records.audit import description, label_of
from cems_core.records.events.base import Event
from cems_core.records.journal import as_event
from cems_core.store.journal import Entry
from tests.formats.kept import CENTRES, HERE, STATIONS, stored

CALENDAR = Calendar(ZoneInfo("Asia/Shanghai"))
CHINESE = re.compile("[\u4e00-\u9fff]")


@pytest.mark.parametrize("kept", [*STATIONS, *CENTRES], ids=lambda path: path.relative_to(HERE).as_posix())
def test_every_entry_is_read_and_described(kept):
    """The log itself would hide a failure, for it then shows the entry as it is stored."""
    entries = stored(kept, "SELECT kind, data FROM journal")
    assert entries
    for kind, data in entries:
        event = as_event(Entry(at=0, who="", kind=kind, data=json.loads(data)))
        assert isinstance(event, Event), kind
        for language in ("zh", "en"):
            with speaking(language):
                assert bool(CHINESE.search(label_of(kind))) == (language == "zh"), kind
                assert description(event, CALENDAR) or not event.data or event.data == {"address": ""}, kind
