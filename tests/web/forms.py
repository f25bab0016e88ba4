"""Filling in the forms of the station file without a browser."""

import re
from html.parser import HTMLParser


class _Fields(HTMLParser):
    """What a browser would send, by name."""

    def __init__(self, html):
        super().__init__()
        self.found, self._select = {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = None if "disabled" in given else given.get("name")
        if tag == "select":
            self._select = name
            self.found |= {name: [""]} if name else {}
        elif tag == "option" and self._select and "selected" in given:
            self.found[self._select] = [given["value"]]
        elif tag == "input" and name and (given.get("type") != "checkbox" or "checked" in given):
            self.found.setdefault(name, []).append(given.get("value") or "")


def fields_in(html):
    return {name: values for name, values in _Fields(html).found.items() if name != "csrf"}


def opened(console, table, name=None):
    """The fields of a table's form; with a `name`, of a new table's in that group."""
    page = console.get("/setup/edit" if name is None else "/setup/add", table=table).text
    form = re.search(r'action="/setup/edit".*?</form>', page, re.DOTALL)[0]
    return fields_in(form) | ({} if name is None else {"name": name})


def typed(fields, values):
    return fields | {f"set.{name}": value for name, value in values.items()}


def confirmed(console, fields, path="/setup/edit"):
    """The answer once any difference is confirmed."""
    answer = console.send(path, **fields)
    if seen := re.search(r'name="seen" value="(\w+)"', answer.get("html", "")):
        return console.send(path, **fields, seen=seen[1])
    return answer


def save(console, table, values, name=None):
    answer = confirmed(console, typed(opened(console, table, name), values))
    assert "go" in answer, answer


def remove(console, table):
    return confirmed(console, {"table": table, "version": opened(console, "tax")["version"]}, "/setup/remove")
