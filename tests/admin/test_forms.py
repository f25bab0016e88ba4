"""The forms that are made from the models, without a console."""

import re
import tomllib
from pathlib import Path
from typing import Literal

import pytest
from pydantic import Field

from cems_core.admin.configuring.forms import outline
from cems_core.admin.configuring.forms.controls import filled
from cems_core.admin.configuring.forms.drafts import draft, removed
from cems_core.admin.configuring.forms.shapes import table_of
from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.admin.configuring.forms.stack_tables import PAGES
from cems_core.admin.configuring.forms.wording import in_words
from cems_core.config import ConfigError, loads
from cems_core.config.editing import edited, rewritten
from cems_core.config.masking import values_of
from cems_core.config.problems import dotted, key_of
from cems_core.model.options import Options
from cems_core.model.text import Text
from cems_core.registry import discover
from tests.installing import TUTORIAL, install_folder
from tests.plant import station_file
from tests.surfaces.station_file import TABLES

ROOT = Path(__file__).parents[2]
HEAD = '[station]\nname = "厂"\n'
PLATFORM = """
[platforms.city]  # the city's
host = "127.0.0.1"
port = 9212
mn = { DA001 = "1" }
allow = "clock"
channels.pressure = { code = "a01013", unit = "kPa" }
"""
FILES = {
    "coal": HEAD + (ROOT / "plugins/hj75/coal.toml").read_text("utf-8") + PLATFORM,
    "outside": (TUTORIAL / "station.toml").read_text("utf-8"),
}


@pytest.fixture(params=FILES)
def site(request, monkeypatch, tmp_path):
    install_folder(monkeypatch, TUTORIAL)
    return site_of(FILES[request.param], tmp_path)


def site_of(text, folder):
    return EditedStation(loads(text, folder / "station.toml"), text)


def tables(site):
    groups = [("devices",), ("platforms",), ("stacks",)]
    groups += [("stacks", name, each) for name in site.config.stacks for each in ("plugins", *PAGES)]
    return [(*group, name) for group in groups for name in outline.members(site, group)]


def as_sent(control):
    """What a browser sends of a form that nobody has touched."""
    sent = {}
    for _, each in control.walk(()):
        kind = each.shape.kind
        if kind in ("rows", "named"):
            sent[each.name] = ["", *(row.row for row in each.parts)]
            sent |= {f"{row.name}:name": [row.part] for row in each.parts if kind == "named"}
        else:
            sent[each.name] = ["", *each.chosen] if kind in ("several", "ticked") else [each.text]
    return lambda name: sent.get(name, [])


def shapes_in(shape):
    for name, each in shape.fields.items():
        yield name, each
        yield from shapes_in(each)
    if shape.item:
        yield from shapes_in(shape.item)


def is_chinese(text):
    return bool(re.search(r"[一-鿿]", text.zh))


def test_every_built_in_key_has_a_chinese_label_and_the_cores_have_help():
    registry = discover()
    core = [model for name, model in TABLES.items() if name not in ("", "platforms.*.tls")]
    plugins = [*registry.drivers.values(), *(each.options for each in registry.standards.values())]
    keys = [(model, name, each) for model in core + plugins for name, each in shapes_in(table_of(model))]
    assert len(keys) > 400
    unnamed = [(model, name) for model, name, each in keys if not is_chinese(each.label)]
    bare = [(model, name) for model, name, each in keys if model in core and not each.help]
    internal = [
        (name, label.zh)
        for _, name, each in keys
        for label in each.choices.values()
        if re.fullmatch(r"[a-z_]+", label.zh) and not name.endswith("unit")
    ]
    assert (unnamed, bare, internal) == ([], [], [])


def test_a_form_that_is_sent_untouched_changes_nothing(site):
    for key in [*tables(site), ("stacks", "DA001", "channels"), ("station",), ("tax",), ("alarms",)]:
        shown = draft(site, key, lambda _: []).control
        assert draft(site, key, as_sent(shown)).text == site.text, key


def test_every_table_can_be_typed_into_an_empty_form(site):
    for key in tables(site):
        if (written := site.written(key)) and len(key) + (key[0] == "stacks") != 3:
            shown = draft(site, key, lambda _: []).control
            again = filled(shown.shape, shown.name, None, as_sent(shown)).value
            config = loads(rewritten(site.text, key, again), site.config.path)
            assert len(again) == len(written), key
            assert (config.stacks, config.wiring) == (site.config.stacks, site.config.wiring), key
            assert (config.devices, config.platforms) == (site.config.devices, site.config.platforms), key
            assert config.sequences.keys() == site.config.sequences.keys()


def test_removing_any_table_keeps_every_line_of_comment_and_every_other_value(tmp_path):
    site = site_of(FILES["coal"], tmp_path)
    comments = [line for line in site.text.splitlines() if line.startswith("#")]
    for key in (each for each in tables(site) if site.written(each) and each[-2] not in ("status", "stacks")):
        text = removed(site, key)
        left = {name: value for name, value in values_of(site.text).items() if name[: len(key)] != key}
        assert {name: value for name, value in values_of(text).items() if name in left or value != {}} == left
        assert [line for line in text.splitlines() if line.startswith("#")] == comments


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_new_key_goes_above_the_comment_on_the_next_table(ending):
    text = "[a]\nx = 1  # why\n\n# About b.\n[b]\n".replace("\n", ending)
    result = edited(text, {("a", "y"): 2, ("a", "x"): 3})
    assert result.splitlines() == ["[a]", "x = 3  # why", "y = 2", "", "# About b.", "[b]"]


@pytest.mark.parametrize(
    "text",
    [
        "[s.A]\nx = 1\n[d]\n[s.A.c]\nk = 1\n[s.B]\nx = 2\n",
        "s = { A = { x = 1, c = { k = 1 } } }\n",
        "[s]\nA.x = 1\nA.c.k = 1\n",
        "[s.A]\nx = 1\nc.k = 1\n[[s.A.list]]\nn = 0\n[d]\n[[s.A.list]]\nn = 1\n",
    ],
)
def test_tables_and_lists_are_added_and_removed_however_the_file_is_laid_out(text):
    before = tomllib.loads(text)["s"]["A"]
    rows = before.get("list", [])
    new = {"a b": {"p": [1, 2]}, "q": 'say "hi"\n[x]'}
    text = edited(text, {("s", "A", "t", "新"): new, ("s", "A", "list", len(rows)): {"n": 9}})
    assert tomllib.loads(text)["s"]["A"] == before | {"t": {"新": new}, "list": [*rows, {"n": 9}]}
    text = edited(text, {("s", "A", "t"): None, ("s", "A", "list", 0): None, ("s", "A", "c"): None})
    after = tomllib.loads(text)["s"]["A"]
    assert (after.pop("list", []), after) == ([*rows, {"n": 9}][1:], {"x": 1})


def test_a_plugins_state_shows_its_own_values_and_can_lose_its_exemptions(tmp_path):
    site = site_of(station_file(plugins=("hj75", "incineration")), tmp_path)
    state = next(each for each in site.config.stacks["A"].states.values() if each.exempts)
    key = ("stacks", "A", "operating_states", state.id)
    shown = {each.part: each for each in draft(site, key, lambda _: []).control.parts}
    assert (set(shown["exempts"].chosen), shown["flag"].default.zh) == (
        set(state.exempts) & set(site.config.stacks["A"].channels),
        state.flag.label.zh,
    )
    unticked = draft(site, key, lambda name: [""] if name == "set.exempts" else [])
    assert loads(unticked.text, site.config.path).stacks["A"].states[state.id].exempts == ()


def test_a_key_is_read_back_from_its_address():
    key = ("stacks", "A", "status", 1, 'a."b', "点")
    assert key_of(dotted(key)) == key


class Probe(Options):
    depth: float = Field(1.5, gt=0, title="Depth", description="Into the duct, in metres.")


class Outsider(Options):
    mode: Literal["fast", "slow"] = Field("fast", title="模式", description="Mode")
    api_token: str = ""
    probes: dict[str, Probe] = Field(default_factory=dict)
    steps: tuple[int, ...] = (1, 2)
    odd: int | list[str] = 0


def test_an_outsiders_model_makes_a_form_with_no_code():
    shape = table_of(Outsider)
    depth = shape.fields["probes"].item.fields["depth"]
    assert (shape.fields["mode"].label, depth.label.zh) == (Text("模式", "Mode"), "Depth")
    assert (depth.help.zh, shape.fields["api_token"].kind) == ("Into the duct, in metres.", "secret")
    sent = {
        "f.mode": ["slow"],
        "f.api_token": [""],
        "f.probes": ["", "new0", "new1"],
        "f.probes.new0:name": ["top"],
        "f.probes.new0.depth": ["２.５"],
        "f.steps": ["3，0x10"],
        "f.odd": ['["a"]'],
    }
    value = filled(shape, "f", {"api_token": "kept"}, lambda name: sent.get(name, [])).value
    assert Outsider(**value) == Outsider(
        mode="slow", api_token="kept", probes={"top": Probe(depth=2.5)}, steps=(3, 16), odd=["a"]
    )


def test_a_message_names_fields_and_tables_as_the_forms_do(tmp_path):
    text = station_file(rest='[devices.d]\nlink = "tcp://127.0.0.1:1"\npoints.p.address = 0\n')
    wet = text + '[stacks.A.channels.nh3]\nsource = "d.p"\nbasis = "wet"\nlimit = 2\nwarn = 3\n'
    with pytest.raises(ConfigError) as refusal:
        loads(wet, tmp_path / "station.toml")
    site = site_of(text, tmp_path)
    said = [in_words(site, key_of(each.key), each.message).zh for each in refusal.value.problems]
    assert len(said) == 2
    assert not re.search(r"[a-z]{3}", "".join(said))
    assert "“A · 湿度”" in "".join(said)


def test_every_option_of_a_built_in_plugin_says_more_than_its_bounds():
    shapes = (table_of(each.options) for each in discover().standards.values())
    fields = [(name, each) for shape in shapes for name, each in shapes_in(shape) if each.kind != "table"]
    assert len(fields) > 150
    assert [name for name, each in fields if not each.help or each.help.en.startswith("It must be")] == []
