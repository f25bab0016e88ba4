"""The manual agrees with the program: its commands, links and station files are tried."""

import re
import shlex
import socket
import tomllib
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from itertools import dropwhile, takewhile
from pathlib import Path
from urllib.parse import unquote

import pytest
import tomlkit
import typer

from cems_core.cli.app import app
from cems_core.config import load, loads
from cems_core.model.clock import Clock
from cems_core.sim.simulator import Simulator
from cems_core.web.manual import FOLDER as MANUAL
from tests.installing import TUTORIAL, install_folder
from tests.plant import FLUE, runs, station_file

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = sorted([*ROOT.glob("README*.md"), *DOCS.rglob("*.md"), *MANUAL.glob("*.md")])
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
SHELLS = {"", "sh", "bash", "shell", "console"}
CEMS = typer.main.get_command(app)
TODAY = datetime.now(UTC).date()

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return FENCED.sub("", read(page))


def command_lines(block):
    """The arguments of each `cems` in a shell block, without prompts, comments and redirections."""
    for line in re.split(r"\n| && ", block.replace("\\\n", " ")):
        if re.match(r"\s*(\$ )?(sudo (-u \w+ )?)?(\w+=\S+ )*(\S*/)?cems ", line):
            words = shlex.split(re.sub(r"sudo -u \w+", "", line), comments=True)
            _, *arguments = dropwhile(lambda word: word.split("/")[-1] != "cems", words)
            yield list(takewhile(lambda word: word not in {">", "<", "|", "&"}, arguments))


def commands_on(page):
    blocks = [block for language, block in FENCED.findall(read(page)) if language in SHELLS]
    return [arguments for block in blocks for arguments in command_lines(block)]


def parse(arguments, command=CEMS, parent=None):
    """Raises what the command line would for bad usage, and runs nothing."""
    context = command.make_context(command.name, list(arguments), parent)
    if rest := [*context._protected_args, *context.args]:
        _, child, rest = command.resolve_command(context, rest)
        parse(rest, child, context)


def runnable(command=CEMS, name="cems"):
    is_group = hasattr(command, "list_commands")
    if not is_group or command.invoke_without_command:
        yield name, command
    for child in command.list_commands(None) if is_group else ():
        yield from runnable(command.get_command(None, child), f"{name} {child}")


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    for target in targets:
        if not re.match(r"\w+:", target):
            path, _, anchor = unquote(target).partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_commands_page_has_exactly_the_real_commands_and_options():
    rows = re.findall(r"^\| `(cems(?: [a-z][\w-]*)+)(.*?)` \|.*?\|(.*)", read(DOCS / "commands.md"), re.M)
    documented = {
        name: set(re.findall(r"[ `\[](--?[a-z][\w-]*)", usage + rest)) for name, usage, rest in rows
    }
    real = {
        name: {min(each.opts, key=len) for each in command.params if each.opts[0][0] == "-"} - {"--config"}
        for name, command in runnable()
    }
    assert documented == real


def test_the_index_lists_every_page():
    pages = {*DOCS.glob("*.md"), *DOCS.glob("plugins/*.md"), MANUAL / "index.md"} - {DOCS / "index.md"}
    assert pages - {path for path, _ in links(DOCS / "index.md")} == set()


@each_page
def test_links_lead_somewhere(page):
    broken = [
        (path, anchor)
        for path, anchor in links(page)
        if not path.exists() or (anchor and path.suffix == ".md" and anchor not in anchors(path))
    ]
    assert broken == []


@each_page
def test_command_lines_parse(page):
    refused = []
    for arguments in commands_on(page):
        try:
            with suppress(typer.Exit):  # --help
                parse(arguments)
        except Exception as error:
            refused.append((shlex.join(arguments), str(error)))
    assert refused == []


@pytest.mark.parametrize("line", ["qa lisst A", "qa list", "qa list A --nope", "export A --period week"])
def test_a_wrong_command_line_is_noticed(line):
    (arguments,) = command_lines(f"$ sudo /opt/cems/bin/cems {line}  # a remark")
    with pytest.raises(Exception, match=r"No such|Missing|not one of"):
        parse(arguments)


def whole_stations():
    for page in PAGES:
        for language, block in FENCED.findall(read(page)):
            if language == "toml" and "[station]" in block and "[stacks." in block:
                yield pytest.param(block, id=page.name)


@pytest.mark.parametrize("example", list(whole_stations()))
def test_whole_station_examples_load(example, monkeypatch):
    install_folder(monkeypatch, TUTORIAL)
    assert loads(example, "station.toml").stacks


def merged(old, new):
    both = {key: merged(old[key], new[key]) for key in new if isinstance(old.get(key), dict)}
    return old | new | both


def manuals_snippets():
    for page in sorted(MANUAL.glob("*.md")):
        for language, block in FENCED.findall(read(page)):
            if language == "toml" and "[stacks." not in block:
                yield pytest.param(block, id=page.name)


@pytest.mark.parametrize("snippet", list(manuals_snippets()))
def test_the_chinese_manuals_snippets_load_in_a_station(snippet):
    settings = merged(tomllib.loads(station_file()), tomllib.loads(snippet))
    assert loads(tomlkit.dumps(settings), "station.toml").stacks


def test_the_commands_in_the_chinese_manuals_sentences_are_real():
    """A sentence may name a command without its arguments."""
    real = {name: {option for each in command.params for option in each.opts} for name, command in runnable()}
    lines = [line for page in MANUAL.glob("*.md") for line in re.findall(r"`(cems [^`]*)`", prose(page))]
    assert lines
    for line in lines:
        name = max((name for name in real if f"{line} ".startswith(f"{name} ")), key=len)
        assert set(re.findall(r" (--?[a-z][\w-]*)", line)) <= real[name], line


def on_this_machine(settings):
    """The page's station, moved to free loopback ports and to today."""
    for device in settings.get("devices", {}).values():
        device["link"] = f"tcp://127.0.0.1:{free_port()}"
    for platform in settings.get("platforms", {}).values():
        platform.update(host="127.0.0.1", port=free_port())
    for stack in settings.get("stacks", {}).values():
        if "in_service" in stack:
            stack["in_service"] = TODAY
    return settings


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def test_installing_leads_to_a_station_in_service(cems, tmp_path):
    file, settings, said = tmp_path / "station.toml", {"web": {"port": 0}}, {}
    with ExitStack() as plant:
        for language, block in FENCED.findall(read(DOCS / "installing.md")):
            if language == "toml":
                settings = merged(settings, on_this_machine(tomllib.loads(block)))
                file.write_text(tomlkit.dumps(settings), encoding="utf-8")
                if "[devices." in block:
                    plant.enter_context(Simulator(load(file), Clock(), seed=1))
            elif language == "csv":
                days = (str(TODAY - timedelta(days=each)) for each in (3, 2))  # its start, and its end
                recent = re.sub(r"\d{4}-\d\d-\d\d", lambda _, days=days: next(days), block)
                (tmp_path / "drift.csv").write_text(recent, encoding="utf-8")
            for arguments in command_lines(block):
                briefly = ["--duration", "0.5"] if arguments == ["run"] else []
                said[" ".join(arguments)] = cems(*arguments, *briefly, input="a long password\n" * 2).output
    assert load(file).stack("DA001").in_service
    assert "city" in said["hj212 status"]
    assert "drift" in cems("qa", "list", "DA001").output
    assert (tmp_path / "commissioning.html").exists()
    assert list((tmp_path / "backups").glob("*.zip"))


def test_closing_a_quarter_leads_to_a_signed_folder_and_a_bundle(cems, tmp_path):
    text = station_file(plugins=["nh3"]).replace("stacks.A", "stacks.DA001")
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    (tmp_path / "工单.pdf").write_bytes(b"%PDF-1.4")
    flags = runs(None, 8, "D", 4, None, 14)  # the fault that the page explains
    flue = ",".join(map(str, FLUE.values()))
    rows = [f"2026-03-{20 + n // 24} {n % 24:02}:00,2.5,{flag or ''},{flue}" for n, flag in enumerate(flags)]
    (tmp_path / "march.csv").write_text(
        "\n".join([f"time,nh3,nh3_flag,{','.join(FLUE)}", *rows, ""]), "utf-8"
    )
    cems("import", "DA001", "march.csv")

    for arguments in commands_on(DOCS / "closing-a-quarter.md"):
        finds_the_gap = arguments[0] == "review" and "--sign" not in arguments
        cems(*arguments, status=1 if finds_the_gap else 0)

    assert (tmp_path / "data/quarters/DA001-2026Q1-r1/SHA256SUMS.txt").exists()
    assert (tmp_path / "inspection.zip").exists()
    cems("verify")
