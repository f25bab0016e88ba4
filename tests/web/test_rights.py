"""Walks every route of the console, so that a new one is covered as soon as it exists."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from cems_core.admin.access.users import log_in
from cems_core.model.roles import Role
from cems_core.web.app import create_app
from cems_core.web.navigation import MENU
from cems_core.web.routes.api import bearer
from cems_core.web.visit import Access
from tests.plant import station_file
from tests.web.console import PASSWORD, running_console

MARKUP = "<img src=x onerror=alert(1)>"
LINKS = [link for links in MENU.values() for link in links]
OPEN = {("GET", "/health"), ("GET", "/login"), ("POST", "/login")}
FOR_ADMINISTRATORS = ("/users", "/setup", "/settings", "/backups")


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    text = station_file(f'name = "{MARKUP}"').replace("电厂", MARKUP)
    with running_console(tmp_path_factory.mktemp("rights"), text) as console:
        yield console


@pytest.fixture(scope="module")
def rules(console):
    """By method and path: a role, "token", or None."""
    app, found = create_app(console.service), {}
    for route in iter_route_contexts(app.routes):
        if route.path == "/static":
            continue
        calls = [each.call for each in route.dependant.dependencies]
        roles = [each.role for each in calls if isinstance(each, Access)]
        for method in route.methods:
            assert (method, route.path) not in found
            found[method, route.path] = "token" if bearer in calls else max(roles, default=None)
    return found


def filled(path):
    return re.sub(r"\{.*?\}", "1", path)


def test_every_route_has_a_rule_that_fits_it(rules):
    assert {route for route, rule in rules.items() if rule is None} == OPEN
    assert {method for method, _ in rules} == {"GET", "POST"}
    assert {rule for (_, path), rule in rules.items() if path.startswith(FOR_ADMINISTRATORS)} == {Role.ADMIN}
    assert {rule for (_, path), rule in rules.items() if path.startswith("/api/")} == {"token"}
    assert {link.path: rules.get(("GET", link.path)) for link in LINKS} == {
        link.path: link.role for link in LINKS
    }


def test_a_viewer_can_only_log_out_verify_and_change_their_password(rules):
    posts = {path: rule for (method, path), rule in rules.items() if method == "POST"}
    assert {path for path, rule in posts.items() if rule in (Role.VIEWER, "token")} == {
        "/logout",
        "/logs/verify",
        "/account",
    }


def test_a_stranger_gets_nothing(console, rules):
    wrong = {}
    for (method, path), rule in rules.items():
        if rule:
            answer = (console.get if method == "GET" else console.post)(filled(path), None)
            to_login = answer.status_code == 303 and answer.headers["location"].startswith("/login")
            if not (to_login or answer.status_code == 401) or "onerror" in answer.text:
                wrong[method, path] = answer.status_code
    assert wrong == {}


@pytest.mark.parametrize("role", Role)
def test_a_role_gets_what_it_may_and_no_more(console, rules, role):
    name, wrong = role.name.lower(), {}
    for (method, path), rule in rules.items():
        if rule is None:
            continue
        status = (console.get if method == "GET" else console.post)(filled(path), name).status_code
        if status not in ({401} if rule == "token" else {403} if role < rule else {200, 303, 400, 404}):
            wrong[method, path] = status
        if path == "/logout":
            console.sessions[name] = log_in(console.station, name, PASSWORD)
    assert wrong == {}


def test_no_form_is_taken_without_the_sessions_own_token(console, rules):
    paths = [filled(path) for (method, path), rule in rules.items() if method == "POST" and rule]
    with console.client("admin") as client:
        statuses = {
            path: {client.post(path, data=data).status_code for data in ({}, {"csrf": "0" * 64})}
            for path in paths
        }
    assert statuses == {path: {403} for path in paths}


@pytest.mark.parametrize("path", [*(link.path for link in LINKS), "/account"])
def test_a_page_of_an_empty_station_opens_in_both_languages_and_keeps_markup_as_text(console, path):
    for language, tag in (("zh", "zh-CN"), ("en", "en")):
        with console.client("admin", language) as client:
            answer = client.get(path)
        assert answer.status_code == 200
        assert f'<html lang="{tag}">' in answer.text
        assert "&lt;img src=x" in answer.text
        assert "<img src=x" not in answer.text
        assert "default-src 'self'" in answer.headers["content-security-policy"]
