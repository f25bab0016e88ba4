"""The console serves the Chinese manual, and the manual names only what is there.

`tests/test_docs.py` tries its commands and station files, and `tests/test_packaging.py` finds it in the wheel.
"""

import re
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import pytest
from fastapi.routing import iter_route_contexts

from cems_core.web import manual
from cems_core.web.app import create_app
from cems_core.web.navigation import HELP, MENU, help_for
from tests.web.console import running_console

ROOT = Path(__file__).parents[2]
SOURCES = {file.stem: file.read_text("utf-8") for file in manual.FOLDER.glob("*.md")}
NOT_PAGES = ("/api/", "/manual", "/static", "/tasks", "/health", "/login", "/overview/live")


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with running_console(tmp_path_factory.mktemp("manual"), workers=()) as console:
        yield console


@pytest.fixture(scope="module")
def served(console):
    """Every page of the manual as a viewer gets it, by its path."""
    with console.client("viewer") as client:
        paths = [f"/manual/{name}" for name in SOURCES]
        return {path: client.get(path).raise_for_status().text for path in ["/manual", *paths]}


def resolves(served, address, here=""):
    path, _, anchor = unquote(address).partition("#")
    return (path or here) in served and (not anchor or f' id="{anchor}"' in served[path or here])


def test_the_contents_list_every_page_once_by_its_title():
    listed = re.findall(r"\[(.*?)\]\((.*?)\.md\)", SOURCES["index"])
    assert sorted(name for _, name in listed) == sorted(SOURCES.keys() - {"index"})
    assert [(page.title, page.name) for page in manual.reading_order()[1:]] == listed


def test_every_link_and_anchor_resolves(served):
    links = [
        (path, link)
        for path, html in served.items()
        for link in re.findall(r'href="(.*?)"', html.partition("<main>")[2])
    ]
    assert ("/manual/install", "/manual/new-station") in links
    assert [(path, link) for path, link in links if not resolves(served, link, path)] == []


def test_every_picture_is_shown_and_served(console, served):
    shown = set(re.findall(r'<img src="(/manual[^"]*)"', "".join(served.values())))
    assert shown == {f"/manual/images/{name}" for name in manual.images()} != set()
    for address in shown:
        assert console.get(address, "viewer").content.startswith(b"\x89PNG")


def test_no_markdown_is_left_showing():
    """Stars beside Chinese punctuation do not always make bold text."""
    assert [page.name for page in manual.pages().values() if re.search(r"\*\*|\]\(|\|--", page.html)] == []


def test_the_english_pages_that_it_names_exist():
    named = set(re.findall(r"`(docs/\S+?)`", "".join(SOURCES.values())))
    assert {name for name in named if (ROOT / name).exists()} == named != set()


def test_each_word_in_brackets_is_one_that_the_console_says():
    files = [
        file
        for folder in ("cems_core", "plugins")
        for suffix in ("py", "html", "toml")
        for file in (ROOT / folder).rglob(f"*.{suffix}")
    ]
    program = "".join(file.read_text("utf-8") for file in files)
    said = set(re.findall(r"""(?<=["'])[^"'\n]+(?=["'])""", program))
    quoted = set(re.findall("【(.*?)】", "".join(SOURCES.values())))
    assert "保存记录" in quoted
    assert quoted - said == set()


def test_every_page_of_the_console_has_help_that_resolves(console, served):
    routes = [
        each for each in iter_route_contexts(create_app(console.service).routes) if each.path != "/static"
    ]
    paths = {each.path for each in routes if "GET" in each.methods and not each.path.startswith(NOT_PAGES)}
    assert [path for path in paths if not help_for(path, {})] == []
    assert [section for section in HELP.values() if not resolves(served, f"/manual/{section}")] == []
    assert {link.path for links in MENU.values() for link in links} <= HELP.keys()


@pytest.mark.parametrize(
    ("path", "section"),
    [
        ("/", "daily#看实时总览"),
        ("/marks/references", "reference-data"),
        ("/setup/edit?table=stacks.A", "new-station#按现场改正模板"),
        ("/setup/add?table=stacks.A.heating", "sequences#温控部位"),
        ("/setup/add?table=platforms", "platform"),
    ],
)
def test_a_page_links_to_the_section_about_it(console, path, section):
    assert re.findall(r'class="help" href="(.*?)"', console.get(path).text) == [f"/manual/{section}"]


def test_a_search_finds_the_sections_with_all_its_words_headings_first(console, served):
    def found(query):
        return re.findall(r'class="hit">\s*<a href="(.*?)"', console.get("/manual", "viewer", q=query).text)

    assert found("avx2 凌动") == ["/manual/install#站房没有外网"]
    assert found("avx2 环境保护税") == []
    hits = found("恢复")
    assert hits[0].startswith("/manual/backup#")
    assert "/manual/alarms#查看和确认" in hits
    assert all(resolves(served, hit) for hit in hits)
    assert "<mark>AVX2</mark>" in console.get("/manual", q="avx2").text


def test_markup_stays_text_in_a_page_and_in_a_search(console):
    markup = "<b>(粗</b>"
    for html in (manual.rendered("x", f"# 题\n\n{markup}").html, console.get("/manual", q=markup).text):
        assert markup not in html
        assert markup in unescape(html)


@pytest.mark.parametrize("path", ["/manual/nothing", "/manual/__init__.py", "/manual/images/nothing.png"])
def test_only_pages_and_pictures_are_served(console, path):
    assert console.get(path).status_code == 404
