import re
from pathlib import Path

import pytest

from cems_core.api import ModbusDriver, Options, Point, StandardOptions
from cems_core.config import loads
from cems_core.config.self_inspection import SelfInspection

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "station-file.md").read_text(encoding="utf-8")


def descendants(model):
    for child in model.__subclasses__():
        yield child
        yield from descendants(child)


TABLES = [model for model in descendants(Options) if model.__module__.startswith("cems_core.config")]


@pytest.mark.parametrize("model", [*TABLES, StandardOptions, ModbusDriver, Point])
def test_every_key_is_documented(model):
    page = (DOCS / "self-inspection.md").read_text("utf-8") if model is SelfInspection else PAGE
    assert [key for key in model.model_fields if not re.search(rf"`{key}`|`\[{key}[].]", page)] == []


def test_the_first_example_is_a_whole_station():
    example = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
    assert loads(example, "station.toml").stack("DA001").channels["nh3"].source == "tdlas.nh3"
