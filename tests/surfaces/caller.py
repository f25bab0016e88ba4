"""Uses a running station as a script would, and notes what it is asked for and what it is told."""

import json
import re
import time
from contextlib import contextmanager
from unittest.mock import patch

from fastapi.routing import iter_route_contexts
from starlette.datastructures import FormData, ImmutableMultiDict, QueryParams
from typer.testing import CliRunner

from cems_core.cli.app import app
from cems_core.web.app import create_app
from tests.surfaces.json_keys import Keys
from tests.web.console import BACKGROUND

FIELDS_OF_DATA = re.compile(r"^(value|cell|item|note|work|replaced)\..*")
CHOSEN_NAME = re.compile(r"(?<=^stacks\.)\w+|(?<=\.channels\.)\w+")


class Caller:
    def __init__(self, console, client, application=None):
        """A centre gives its `application`."""
        self.client, self.keys, self.last_task = client, Keys(), None
        self._file = None if application else console.station.config.path
        found = iter_route_contexts((application or create_app(console.service)).routes)
        routes = [
            f"{method} {each.path}" for each in found if each.path != "/static" for method in each.methods
        ]
        self._routes = {route: re.compile(re.sub("{.*?}", "[^/]+", route)) for route in routes}
        self.route_lines = set(self._routes)
        self._csrf = None
        self.read_csrf()

    def read_csrf(self):
        self._csrf = re.search(r'name="csrf" value="(\w+)"', self.client.get("/account").text)[1]

    def cems(self, *words, status=0, input=None):
        options = {"env": {"CEMS_CONFIG": str(self._file), "CEMS_LANG": "en"}, "catch_exceptions": False}
        result = CliRunner().invoke(app, [str(each) for each in words], input=input, **options)
        assert result.exit_code == status, f"{words}: {result.output}"
        return result.stdout

    def json(self, command, *words, option="--json", **expected):
        answer = json.loads(self.cems(*command.split(), *option.split(), *words, **expected))
        self.keys.add(f"cems {command} {option}", answer)
        return answer

    def least(self, address, fields=None, showing=""):
        """A request that must be served with just these fields, and refused without any one of them.

        Where a mistake is answered with a page too, `showing` is what only the right page has.
        """
        fields = fields or {}
        for name in fields:
            reply = self._send(address, {key: each for key, each in fields.items() if key != name})
            assert is_refusal(reply) or showing not in reply.text, f"{address} no longer needs {name}"
        self.route_lines.add(f"{self._route(address)} needs {' '.join(sorted(fields)) or 'nothing'}")
        reply = self.served(address, fields)
        assert showing in reply.text
        return reply

    def served(self, address, fields):
        reply = self._send(address, fields)
        assert not is_refusal(reply), f"{address} refuses {fields}: {reply.status_code} {reply.text[-300:]}"
        return reply

    def refused(self, address, fields):
        assert is_refusal(self._send(address, fields)), f"{address} is served with {fields}"

    def _route(self, address):
        if address in self._routes:
            return address
        found = [route for route, pattern in self._routes.items() if pattern.fullmatch(address)]
        assert found, f"There is no route for {address}"
        return found[0]

    def _send(self, address, fields):
        """A field that is a pair is a file's name and content. Work that the request starts is awaited."""
        (method, path), route = address.split(), self._route(address)
        files = {name: each for name, each in fields.items() if isinstance(each, tuple)}
        texts = {name: each for name, each in fields.items() if name not in files}
        with fields_read() as names:
            if method == "GET":
                reply = self.client.get(path, params=texts, headers=BACKGROUND)
            else:
                form = {"csrf": self._csrf, **texts}
                reply = self.client.post(path, data=form, files=files or None, headers=BACKGROUND)
            while task := self._noted(route, reply).get("task"):
                self.last_task = task
                time.sleep(0.02)
                reply = self.client.get(task, headers=BACKGROUND)
        for name in names:
            name = CHOSEN_NAME.sub("*", FIELDS_OF_DATA.sub(r"\1.*", name))
            self.route_lines.add(f"{route} takes {name}")
        return reply

    def _noted(self, route, reply):
        answer = json_of(reply)
        if "error" in answer:
            self.keys.add("a refusal by the API" if "/api/" in route else "a refusal by the console", answer)
        elif "/tasks/" not in route:
            self.keys.add(route, answer)
        return answer


def json_of(reply):
    return reply.json() if reply.headers.get("content-type") == "application/json" else {}


def is_refusal(reply):
    assert reply.status_code < 500, reply.text
    return reply.status_code != 200 or "error" in json_of(reply)


@contextmanager
def fields_read():
    """The names that the server looks up in a form or a query, whether or not they were sent."""
    names = set()

    def watching(method):
        def look_up(self, name, *rest):
            if isinstance(self, FormData | QueryParams):
                names.add(name)
            return method(self, name, *rest)

        return look_up

    watched = {name: watching(getattr(ImmutableMultiDict, name)) for name in ("get", "getlist")}
    with patch.multiple(ImmutableMultiDict, **watched):
        yield names
