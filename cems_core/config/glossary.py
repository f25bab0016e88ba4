"""Puts Chinese labels in the place of internal names, for people who never see the station file.

A message names a key or a channel as a terminal's user must type it. The console, the printed forms and the
webhooks pass its Chinese through a `Glossary`, which also serves for messages that were stored long ago.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Literal

from cems_core.config.labels import key_labels, option_label, setting_labels, value_label
from cems_core.config.station import StationConfig
from cems_core.model.channels import Channel
from cems_core.model.details import AMBIENT, DETAILS, PARTIES
from cems_core.model.documents import NOTHING
from cems_core.model.heating import KINDS
from cems_core.model.options import option_keys
from cems_core.model.sequences import FLUE_SEQUENCES, GAS_LABELS
from cems_core.model.standard import Rules, Standard
from cems_core.model.text import Text
from cems_core.qa.flue import FLUE_TESTS

Sort = Literal["channel", "plugin", "test", "campaign", "column", "item", "gas", "period", "detail", "kind"]

_NAME = r"[a-z][a-z0-9]*(?:[_.-][A-Za-z0-9]+)*"
_QUOTED = r"“(?:[^“”]|“[^”]*”)*”|“[^”]*”"
_IN_A_CLAUSE = r"[^，。：；（）“”、\n]"
# What somebody wrote or has to type stays as it is.
_KEPT = (
    rf"{_QUOTED}|'[^']*'|\"[^\"]*\"",
    rf"(?:原因：|是否想写|可选：)(?:{_QUOTED}|[^。？])*",
    r"(?:理由|撤销)：.*",  # a reason that ends the message
    r"(?:来源：|认可（)(?:[^（）]|（[^）]*）)*",  # a source or a reason in brackets
    rf"(?<!{_IN_A_CLAUSE}){_IN_A_CLAUSE}*\.(?i:csv|tsv|txt|xls[xm]?|pdf|docx?|jpe?g|png|zip)(?![A-Za-z])",  # a file
    r" ?cems [a-z][ -~]*|--[ -~]*| ?[!-~]*[/\\][!-~]*",  # a command, an option, a path
)
_IN_A_MESSAGE = re.compile(
    "|".join(_KEPT) + rf"|(?P<before> ?)(?<![A-Za-z0-9_.=-])(?P<name>{_NAME})(?![A-Za-z0-9_])(?P<after> ?)"
)
_CHINESE = re.compile("[\u3000-\u9fff\uff00-\uffef“”]")
_BEFORE_A_DEVICE = re.compile(r"设备[ （](?:[^，。：；（）、 ]+(?:、|, ))*$")
_BEFORE_A_ZONES_KEY = re.compile(r"°C \($")
_PERIODS = {"minute": "分钟数据", "hour": "小时数据", "day": "日数据"}
# Tables whose keys are names that the station's people chose.
_OF_OWN_NAMES = {
    "stacks",
    "devices",
    "points",
    "commands",
    "heating",
    "sequences",
    "platforms",
    "outputs",
    "mn",
}
_TABLES = {"station", "web", "alarms", "tax", "plugins", "channels", "working_days", *_OF_OWN_NAMES}
_MODELS = {  # of the tables that give a key such as `name` a meaning of their own
    "station": "StationTable",
    "web": "Web",
    "webhooks": "Webhook",
    "devices": "DeviceTable",
    "points": "Point",
    "heating": "ZoneTable",
    "sequences": "SequenceTable",
    "gases": "GasTable",
    "status": "StatusTable",
    "platforms": "PlatformTable",
    "modbus_out": "ServedStack",
}
_OF_CHANNELS = {"channels", "nominal", "mean_of", "median_of", "exempts", "read_from"}


class Glossary:
    """The Chinese for a station's internal names. A name that it does not know is kept."""

    def __init__(self, config: StationConfig) -> None:
        self.config = config

    def label(self, sort: Sort, name: str) -> str:
        return self._labels[sort].get(name, name)

    def test(self, name: str, channel: str) -> str:
        """Tests of one id may differ in their label, as the velocity's drift has no span."""
        return self._tests.get((channel, name)) or self.label("test", name)

    def message(self, chinese: str, people: Iterable[str] = ()) -> str:
        """A message with its channels, tests, columns and settings by their labels. It may name these `people`."""
        return self._labelled(chinese, "channel", people) if _CHINESE.search(chinese) else chinese

    def ids(self, figures: str) -> str:
        """The same for figures with ids among them, where a plugin is meant and not its channel of the same name."""
        return self._labelled(figures, "plugin")

    def setting(self, path: str) -> str:
        """A key of the station file, or of a stack's settings, from its dotted path."""
        return " · ".join(self._along(path.split(".")))

    def value(self, path: str, value: object) -> str:
        """What that key was set to."""
        key = path.rpartition(".")[2]
        if value is None:
            return NOTHING
        if isinstance(value, Mapping):
            inner = (f"{self.setting(name)} {self.value(name, each)}" for name, each in value.items())
            return f"（{'，'.join(inner)}）" if value else "按默认设置"
        if isinstance(value, list | tuple):
            return "、".join(self.value(path, each) for each in value) or "无"
        if key in _OF_CHANNELS or key in ("plugin", "plugins"):
            return self.label("channel" if key in _OF_CHANNELS else "plugin", str(value))
        if key == "kind" and value in self._kinds:
            return self._kinds[str(value)]
        return value_label(key, value).zh

    def _labelled(self, text: str, likeliest: Sort, people: Iterable[str] = ()) -> str:
        kept = {
            at
            for name in (*self._given_names, *people)
            if name in text
            for found in re.finditer(rf"(?<![A-Za-z0-9_.]){re.escape(name)}(?![A-Za-z0-9_])", text)
            for at in range(*found.span())
        }

        def replaced(found: re.Match[str]) -> str:
            name, at = found["name"], found.start("name")
            if not name or at in kept or not (label := self._meaning(name, likeliest, text[:at])):
                return found[0]
            before = "" if _CHINESE.match(text[found.start() - 1 : found.start()]) else found["before"]
            after = "" if _CHINESE.match(text[found.end() : found.end() + 1]) else found["after"]
            return f"{before}{label}{after}"

        return _IN_A_MESSAGE.sub(replaced, text)

    def _meaning(self, name: str, likeliest: Sort, before: str) -> str | None:
        """What comes `before` a name settles it where it has two meanings."""
        if name in self._namesakes and not _BEFORE_A_DEVICE.search(before):
            return self.label("channel", name)
        if name.partition(".")[0] in self._own:
            return None
        if _BEFORE_A_ZONES_KEY.search(before) and name in (zone := self._models["ZoneTable"]):
            return zone[name].zh.removesuffix("（℃）")
        if label := self._labels[likeliest].get(name):
            return label
        if label := self._kinds.get(name):
            return f"“{label}”"
        if self._is_setting(name):
            return f"“{self.setting(name)}”"
        if name in self._labels["test"]:
            channels = [each for each in re.findall(_NAME, before) if each in self._labels["channel"]]
            return f"“{self.test(name, channels[-1] if channels else '')}”"
        sorts: tuple[Sort, ...] = ("plugin", "campaign", "column")
        return next((f"“{self._labels[sort][name]}”" for sort in sorts if name in self._labels[sort]), None)

    def _is_setting(self, name: str) -> bool:
        """`limit.csv` begins like a key, but is a file."""
        first, last = name.partition(".")[0], name.rpartition(".")[2]
        return name in self._keys or (first in _TABLES and (last in self._keys or name.count(".") <= 2))

    def _along(self, parts: list[str]) -> Iterator[str]:
        holder, keys = "", self._keys
        for at, part in enumerate(parts):
            rest = ".".join(parts[at:])
            if holder in ("plugins", "waive") and (standard := self.config.standards.get(part)):
                yield standard.label.zh
                if option := ".".join(parts[at + 1 :]).removeprefix("options."):
                    yield self._keys.get(option) or option_label(standard.options, option).zh
                return
            if holder in _OF_OWN_NAMES:
                yield self.label("kind", part) if holder in ("heating", "sequences") else part
            elif holder in _OF_CHANNELS or holder == "gases":
                yield self.label("gas" if holder == "gases" else "channel", part)
            elif rest in keys:
                yield keys[rest]
                return
            elif part not in ("stacks", "channels", "plugins"):
                yield str(int(part) + 1) if part.isdigit() else keys.get(part, part)
            if holder not in _OF_OWN_NAMES and part in _MODELS:
                keys = keys | {name: each.zh for name, each in self._models[_MODELS[part]].items()}
            holder = "" if holder in _OF_OWN_NAMES else part

    @cached_property
    def _own(self) -> set[str]:
        config = self.config
        sequences = (name for each in config.sequences.values() for name in each)
        zones = (zone.id for each in config.wiring.values() for zone in each.heating)
        return {*config.stacks, *config.devices, *config.platforms, *config.outputs} | (
            {*sequences, *zones} - {*self._kinds}
        )

    @cached_property
    def _namesakes(self) -> set[str]:
        """The devices that are called after a channel, as a dust monitor usually is."""
        return set(self.config.devices) & set(self._labels["channel"])

    @cached_property
    def _tests(self) -> dict[tuple[str, str], str]:
        """Each label, by channel and id."""
        tests = (*FLUE_TESTS, *(test for _, each in self._rules for test in each.tests))
        return {(channel, each.id): each.label.zh for each in tests for channel in each.channels}

    @cached_property
    def _given_names(self) -> set[str]:
        """What the station's people call things, where that holds a word that could be taken for an id."""
        names = {self.config.name, *(self._own - self._namesakes)}
        for stack in self.config.stacks.values():
            names |= {stack.name, *(each.label.zh for each in stack.states.values())}
            names |= {each.label.zh for each in stack.allowances.values()}
            names |= {each.channel.label.zh for each in stack.channels.values()}
        return {each for each in names if re.search(_NAME, each)}

    @cached_property
    def _rules(self) -> list[tuple[str, Rules]]:
        config = self.config
        return [
            (name, config.rules(stack, name)) for stack in config.stacks.values() for name in stack.plugins
        ]

    @cached_property
    def _kinds(self) -> dict[str, str]:
        sequences = (*FLUE_SEQUENCES, *(kind for _, each in self._rules for kind in each.sequences))
        return {each.id: each.label.zh for each in sequences} | {key: each.zh for key, each in KINDS.items()}

    @cached_property
    def _keys(self) -> dict[str, str]:
        standards = self.config.standards.values()
        options = {key.name: key.full_label for each in standards for key in option_keys(each.options)}
        forms = {name: label for section in [*self._models.values()][::-1] for name, label in section.items()}
        return {name: label.zh for name, label in (options | forms | setting_labels()).items()}

    @cached_property
    def _models(self) -> dict[str, dict[str, Text]]:
        return key_labels()

    @cached_property
    def _labels(self) -> dict[Sort, dict[str, str]]:
        standards, rules = self.config.standards.values(), [each for _, each in self._rules]
        channels = [channel for each in standards for channel in (*each.channels, *_usual_channels(each))]
        channels += [
            each.channel for stack in self.config.stacks.values() for each in stack.channels.values()
        ]
        tests = [*FLUE_TESTS, *(test for each in rules for test in each.tests)]
        usage = Counter((name, label) for (_, name), label in self._tests.items())
        checklists = [(name, each.upkeep) for name, each in self._rules if each.upkeep]
        return {
            "channel": {each.id: each.label.zh for each in channels},
            "plugin": {each.id: each.label.zh for each in standards},
            "test": {name: label for (name, label), _ in usage.most_common()[::-1]},
            "campaign": {campaign.id: campaign.label.zh for each in rules for campaign in each.campaigns},
            "column": {column.name: column.label.zh for each in tests[::-1] for column in each.all_headings},
            "item": {key: item.label.zh for name, each in checklists for key, _, item in each.items(name)},
            "gas": {name: each.zh for name, each in GAS_LABELS.items()},
            "kind": self._kinds,
            "period": _PERIODS,
            "detail": {name: each.zh for name, each in (DETAILS | AMBIENT | PARTIES).items()},
        }


def _usual_channels(standard: Standard) -> tuple[Channel, ...]:
    """Those that its default options add. A fault in a plugin that no stack uses must not cost a page."""
    with suppress(Exception):
        return standard.rules(standard.options()).channels
    return ()


_latest: Glossary | None = None


def glossary_of(config: StationConfig) -> Glossary:
    """The same one for as long as the settings stay the same."""
    global _latest
    found = _latest if _latest and _latest.config is config else Glossary(config)
    _latest = found
    return found
