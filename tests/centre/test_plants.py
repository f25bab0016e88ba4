"""Walks every route of the centre as a user who is limited to one plant, so a new route is covered at once."""

import io
import re
from itertools import product
from zipfile import ZipFile, is_zipfile

import pytest
from fastapi.routing import iter_route_contexts

from cems_core.admin.access.users import log_in
from cems_core.centre.admin.plants import limit_user, users_plants
from cems_core.centre.web.app import create_app
from cems_core.centre.web.visit import MENU
from cems_core.model.roles import Role
from cems_core.model.text import Text
from cems_core.model.troubles import Trouble
from cems_core.store import alarms
from cems_core.web.visit import Access
from tests.centre.morning.fleet import open_fleet, so2
from tests.web.console import BACKGROUND, PASSWORD

OURS, THEIRS, NOBODYS = "MNOURS", "MNTHEIRS", "MNABSENT"
SECRETS = (THEIRS, "乙厂", "秘密烟囱", "432.1", "MNNOPLANT")
OPEN = {("GET", "/health"), ("GET", "/login"), ("POST", "/login")}


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with open_fleet(tmp_path_factory.mktemp("plants")) as fleet:
        fleet.add(OURS)
        fleet.add(THEIRS, {n: so2(432.1, 432.1) for n in range(31)}, plant="乙厂", name="秘密烟囱")
        fleet.add("MNNOPLANT", plant=None)
        with fleet.centre.database.write() as connection:
            for stack in (THEIRS, None):  # the second is about the whole centre, and may name anybody
                trouble = Trouble(kind="silent", subject="", stack=stack, message=Text("乙厂失联", "乙厂"))
                alarms.add(connection, "test", trouble, fleet.centre.now())
        with fleet.console() as console:
            limit_user(fleet.centre, "operator", ["甲厂"])
            yield console


@pytest.fixture(scope="module")
def rules(console):
    """By method and path, the role that a route needs. None if it takes no session."""
    found = {}
    for route in iter_route_contexts(create_app(console.service.runtime).routes):
        if route.path != "/static" and not route.path.endswith(".js"):
            roles = [each.call.role for each in route.dependant.dependencies if isinstance(each.call, Access)]
            found |= {(method, route.path): max(roles, default=None) for method in route.methods}
    return found


def ask(console, method, path, user, **fields):
    path = re.sub(r"\{.*?\}", fields.get("mn", "1"), path)
    answer = (console.get if method == "GET" else console.post)(path, user, **fields)
    if path == "/logout" and user:
        console.sessions[user] = log_in(console.service.centre, user, PASSWORD)
    if is_zipfile(content := io.BytesIO(answer.content)):
        with ZipFile(content) as workbook:
            return answer.status_code, "".join(workbook.read(name).decode() for name in workbook.namelist())
    return answer.status_code, answer.text


def queries(path):
    formats = [{}, {"format": "xlsx"}] if re.search("export|summary", path) else [{}]
    names = [{}, {"mn": OURS}, {"mn": THEIRS, "stack": THEIRS}, {"plant": "乙"}, {"alarms": "1"}]
    return [name | format for name, format in product(names, formats)]


def secrets_in(text, asked=()):
    return {each for each in SECRETS if each in text and each not in asked}


def test_a_route_that_takes_no_session_gives_a_user_and_a_stranger_nothing(console, rules):
    for method, path in {route for route, role in rules.items() if role is None} - OPEN:
        for user in (None, "operator"):
            status, text = ask(console, method, path, user, mn=OURS)
            assert (path, status, secrets_in(text)) == (path, 401, set())


def test_the_menu_asks_for_the_roles_that_its_pages_do(rules):
    links = [link for group in MENU.values() for link in group]
    assert [rules["GET", link.path] for link in links] == [link.role for link in links]
    assert {role for (_, path), role in rules.items() if re.match("/(stations|plants|users|logs)", path)} == {
        Role.ADMIN
    }


def test_no_route_shows_another_plant(console, rules):
    shown = {}
    for (method, path), role in rules.items():
        for query in [{"mn": THEIRS}] if role in (None, Role.ADMIN) else queries(path):
            status, text = ask(console, method, path, "operator", **query)
            assert status == 403 if role == Role.ADMIN else status < 500, (path, query)
            if found := secrets_in(text, query.values()):
                shown[path, str(query)] = found
    assert shown == {}
    with console.service.centre.database.read() as connection:
        assert {1, 2} <= {each.id for each in alarms.find(connection, "unacknowledged")}


def test_the_same_walk_shows_an_administrator_all_of_it(console, rules):
    paths = [path for (method, path), role in rules.items() if method == "GET" and role]
    pages = [ask(console, "GET", path, "admin", mn=THEIRS)[1] for path in paths]
    assert secrets_in("".join(pages)) == set(SECRETS)


def test_another_plants_station_is_answered_like_one_that_does_not_exist(console, rules):
    for (method, path), role in rules.items():
        if method == "GET" and role == Role.VIEWER:
            (status, hidden), absent = (
                ask(console, "GET", path, "viewer", mn=mn, stack=mn) for mn in (THEIRS, NOBODYS)
            )
            assert (path, status, hidden.replace(THEIRS, NOBODYS)) == (path, *absent)


def test_a_users_plants_change_at_once_and_never_widen_by_an_oversight(console):
    def sees():
        return "秘密烟囱" in console.get("/", "viewer").text

    for wrong in ({}, {"plant": "丙厂"}, {"plant": "甲厂", "all": "on"}):
        assert "error" in console.post("/plants", name="viewer", **wrong).json()
    assert "error" in console.post("/plants", name="admin", plant="甲厂").json()
    assert not sees()
    console.post("/plants", name="viewer", all="on")
    assert sees()
    console.post("/plants", name="viewer", plant="甲厂")
    assert not sees()


def test_a_user_is_added_with_their_plants_or_not_at_all(console, cems):
    centre, form = console.service.centre, {"role": "viewer", "password": PASSWORD, "again": PASSWORD}

    def add(**fields):
        with console.client("admin", headers=BACKGROUND) as client:
            csrf = re.search(r'name="csrf" value="(\w+)"', client.get("/users").text)[1]
            return client.post("/users", data=form | {"csrf": csrf, "name": "wang"} | fields).json()

    command = "centre", "users", "add", "zhao", "--password-stdin", "--config", centre.config.path
    for wrong in ({}, {"plant": "丙厂"}, {"plant": "甲厂", "role": "admin"}):
        assert "error" in add(**wrong)
    cems(*command, "--plant", "丙厂", input=PASSWORD, status=2)
    assert {"wang", "zhao"}.isdisjoint(each.user.name for each in users_plants(centre))
    add(plant="甲厂")
    cems(*command, "--plant", "乙厂", input=PASSWORD)
    seen = {each.user.name: each.plants for each in users_plants(centre)}
    assert (seen["wang"], seen["zhao"]) == (("甲厂",), ("乙厂",))
