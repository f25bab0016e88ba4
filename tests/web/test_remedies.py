"""The console words a remedy as a field's label, a link, or a command for the station's computer."""

import html
import re
from urllib.parse import parse_qs, urlsplit

import pytest

from cems_core.model import remedies
from cems_core.model.remedies import Advice, Option
from cems_core.model.roles import Role
from cems_core.model.text import Text, speaking
from cems_core.model.troubles import Trouble
from cems_core.quality.checks import record
from cems_core.records.importing import store_minutes
from cems_core.sim.simulator import free_ports
from cems_core.store import alarms
from cems_core.web.remedies import DESTINATIONS, LABELS, sentences
from tests.plant import hourly, station_file
from tests.test_remedies import options_in_use
from tests.web.console import running_console

ARGUMENTS = {
    "channel": "nh3",
    "device": "plc",
    "start": "2026-03-31 02:00",
    "end": "2026-03-31 03:00",
    "when": "2026-03-31 02:00",
    "quarter": "2026Q1",
    "number": "1",
    "year": "2026",
}
FORMS = [
    "/import",
    "/marks",
    "/quarter?quarter=2026Q1",
    "/settings/past",
    "/qa/record?channel=nh3&test=accuracy",
    "/upkeep/supplies",
]
# No form has these. The console shows their messages without them.
WITHOUT_A_FIELD = {
    "blank",
    "bytes",
    "config",
    "number",
    "dir",
    "force",
    "limit",
    "normal",
    "option",
    "plugin",
    "point",
    "sqlite",
    "test",
}
NAMED_BY_THE_MESSAGE = {"concentration", "quantity", "repair", "source", "summary", "supersede", "supplier"}


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    text = station_file(plugins=["nh3", "nmhc"])
    text += f'[devices.plc]\nlink = "tcp://127.0.0.1:{free_ports(1)[0]}"\npoints.nh3 = {{ address = 0 }}\n'
    with running_console(tmp_path_factory.mktemp("remedies"), text, workers=()) as console:
        days = [hourly("2026-03-30 00:00", 24, nh3=2.0), hourly("2026-03-31 02:00", 22, nh3=2.0)]
        store_minutes(console.station.record("A"), days, "test")
        yield console


@pytest.fixture(scope="module")
def check(console):
    row = {"zero_start": 0, "zero_end": 0, "span_start": 18, "span_end": 18, "channel": "nh3"}
    return record(console.station, "A", "drift", [row], full_scale=20, time=console.station.now())[0][0].id


def links_in(page):
    found = re.findall(r'<a class="button small" href="([^"]+)">([^<]+)</a>', page)
    return [(label, html.unescape(address)) for address, label in found]


@pytest.mark.parametrize("page", DESTINATIONS, ids=lambda each: each.address)
def test_a_link_is_a_page_that_is_served_to_its_role_and_no_lower(console, check, page):
    address, _, anchor = page.address.format(**ARGUMENTS, check=check).partition("#")
    for role in Role:
        reply = console.get(address, role.name.lower())
        assert reply.status_code == (200 if role >= page.role else 403)
    assert not anchor or f'id="{anchor}"' in console.get(address).text


def test_a_label_is_that_of_the_forms_field_of_the_same_name(console):
    labelled = [
        each for path in FORMS for each in re.findall("<label.*?</label>", console.get(path).text, re.S)
    ]
    found = {
        name
        for name, label in LABELS.items()
        if any(f'name="{name}"' in each and label.zh in each for each in labelled)
    }
    assert found == LABELS.keys()


def test_an_option_has_a_label_unless_the_console_has_no_use_for_one():
    assert options_in_use() - LABELS.keys() == WITHOUT_A_FIELD | NAMED_BY_THE_MESSAGE


@pytest.mark.parametrize(
    ("language", "remedy", "shown"),
    [
        ("zh", Option("map", "A=time"), "请改正。见“列的对应”（A=time）。"),
        ("en", Option("replace"), "Mend it. See “Replace conflicting data”."),
        ("en", Option("blank"), "Mend it."),
        ("en", remedies.VERIFY, "Mend it."),
        ("zh", remedies.ACCEPT_CLOCK, "请改正。命令（在本站电脑上运行）：cems clock --accept"),
    ],
)
def test_what_is_no_link_is_said_in_words(language, remedy, shown):
    with speaking(language):
        assert sentences(Advice("请改正。", "Mend it.", remedy)) == shown


@pytest.mark.parametrize("query", ["blank=on", "kind=repair", "number=99"])
def test_a_page_that_is_refused_shows_no_option(console, query):
    reply = console.get(f"/upkeep/form?{query}")
    assert reply.status_code == 400
    assert not re.search(r"--[a-z]|cems upkeep", reply.text)


def test_a_refused_form_offers_a_link_for_its_stack(console, visit):
    page = visit(console, "operator")
    page.goto("/marks/references")
    table = {
        "name": "a.csv",
        "mimeType": "text/csv",
        "buffer": b"start,nh3,reason\n2026-03-30 00:00,1,a\n2026-03-31 00:00,,b\n",
    }
    page.set_input_files("[action='/marks/references/table'] [type=file]", table)
    page.locator("[action='/marks/references/table'] [name=preview]").click()
    alert = page.get_by_role("alert").filter(has_text="a.csv")
    assert alert.get_by_role("link").get_attribute("href") == "/marks/references/template?stack=A"


def test_a_stored_alarm_links_to_its_stacks_page_unless_that_is_beyond_the_role(console):
    with console.station.database.write() as connection:
        for kind, stack, subject in ("maintenance", "A", ""), ("backup", None, "old"):
            trouble = Trouble(kind=kind, stack=stack, subject=subject, message=Text("<i>有误。", "Wrong."))
            alarms.add(connection, "test", trouble, console.station.now())
    seen = {role: console.get("/alarms", role).text for role in ("viewer", "admin")}
    assert {address for _, address in links_in(seen["viewer"])} == {"/control?stack=A#maintenance"}
    assert {address for _, address in links_in(seen["admin"])} == {"/control?stack=A#maintenance", "/backups"}
    assert "备份（需管理员权限）" in seen["viewer"]
    assert "<i>有误" not in seen["admin"]


def test_a_findings_link_has_its_stack_and_span(console):
    addresses = [address for label, address in links_in(console.get(FORMS[2]).text) if label == "标记原因"]
    queries = [parse_qs(urlsplit(each).query) for each in addresses]
    gap = {
        "stack": ["A"],
        "channel": ["all"],
        "flag": ["D"],
        "from": ["2026-03-31 00:00"],
        "to": ["2026-03-31 02:00"],
    }
    assert gap in queries
