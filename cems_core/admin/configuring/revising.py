"""Changing the station file from afar: with no secret shown, and only after its difference was seen."""

import hmac
import secrets
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any, Literal

from cems_core.admin.configuring.consequences import Consequences, consequences
from cems_core.config import ConfigError, Problem, StationConfig, loads
from cems_core.config.document import parse, read_text
from cems_core.config.idle import UNUSED_REFERENCE
from cems_core.config.locks import check_locks
from cems_core.config.masking import Masked, is_secret, values_of, without_new_secrets
from cems_core.config.problems import Key
from cems_core.model.previews import refuse_if_stale
from cems_core.model.text import Text
from cems_core.records.events.station import StationFileSaved
from cems_core.station.adopting import check_adoptable
from cems_core.station.left_behind import left_behind
from cems_core.station.station import Station
from cems_core.station.station_file import CHANGING, refuse_idle_settings, save_station_file

_KEY = secrets.token_bytes(32)  # a plain hash of the file would let its passwords be guessed
_FILE_CHANGED = Text(
    "打开本页之后，站点文件已被修改，或本站已重启。请记下您的改动，刷新页面后重新填写。",
    "The station file was changed, or the station restarted, after this page was opened. "
    "Note your changes, reload, and make them again.",
)


@dataclass(frozen=True)
class ShownFile:
    text: str  # masked
    version: str


@dataclass(frozen=True)
class DiffLine:
    sign: Literal["+", "-", ""]
    number: int
    text: str


@dataclass(frozen=True, kw_only=True)
class RevisedFile:
    """A changed file that has passed every check."""

    whole: str = field(repr=False)
    station: Station = field(repr=False)
    config: StationConfig = field(repr=False)
    changes: Mapping[Key, tuple[Any, Any]]  # before and after, masked
    passages: list[list[DiffLine]]
    warnings: list[Problem]  # those that it brings

    @cached_property
    def consequences(self) -> Consequences:
        """Worked out only when asked for, since that may take years of hours."""
        return consequences(self.station, self.config)

    @property
    def version(self) -> str:
        """Of the text, and of what it does to the past."""
        return _version(self.whole + repr(self.consequences.of_the_past))


def shown_file(station: Station) -> ShownFile:
    original = read_text(station.config.path)
    return ShownFile(_masked(station, original).text, _version(original))


def revise(station: Station, text: str, version: str) -> RevisedFile:
    """What saving `text` would do. It was edited from the `ShownFile` of that `version`."""
    path, original = station.config.path, read_text(station.config.path)
    refuse_if_stale(version, _version(original), _FILE_CHANGED)
    masked, text = _masked(station, original), _plain(text)
    root = parse(text, path)
    check_locks(root, values_of(masked.text), values_of(text))
    if root.findings.errors:  # loading would already look at the files and variables that they name
        raise ConfigError(root.findings.errors)
    whole = masked.restored(text).replace("\n", "\r\n" if "\r\n" in original else "\n")
    try:
        config = loads(whole, path)
    except ConfigError as error:
        raise ConfigError(_discreet(each, _plain(whole)) for each in error.problems) from None
    check_adoptable(replace(station, config=config).records, config)
    shown = without_new_secrets(text)
    old, new = values_of(masked.text), values_of(shown)
    changes = {key: (old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)}
    _refuse_unused_references(config, changes)
    refuse_idle_settings(station, config)
    known = {(each.key, each.message) for each in station.config.warnings}
    gone = {each.key for each in left_behind(station.records, station.config)}
    left = [each for each in left_behind(station.records, config) if each.key not in gone]
    warnings = [*config.warnings, *(Problem(path, each.key, None, each.message) for each in left)]
    return RevisedFile(
        whole=whole,
        station=station,
        config=config,
        changes=changes,
        passages=list(_passages(masked.text.split("\n"), shown.split("\n"))),
        warnings=[each for each in warnings if (each.key, each.message) not in known],
    )


def save_revision(station: Station, text: str, version: str, seen: str | None = None) -> list[str]:
    """Save it, unless it is no longer the `RevisedFile` whose version was `seen`.

    Devices and platforms are in no stack's settings, so the changed keys get an entry of their own.
    """
    with CHANGING:
        revision = revise(station, text, version)
        if seen is not None:
            refuse_if_stale(seen, revision.version)
        notices = save_station_file(station, revision.whole)
        changes = {".".join(map(str, key)): _in_words(key, *pair) for key, pair in revision.changes.items()}
        station.journal.add(StationFileSaved(changes=changes))
    return notices


def _refuse_unused_references(config: StationConfig, changed: Iterable[Key]) -> None:
    """A stack's reference is handed to its channels, so only the file can tell that one was set."""
    keys = {".".join(map(str, key)) for key in changed}
    if unused := [each for each in config.warnings if each.message == UNUSED_REFERENCE and each.key in keys]:
        raise ConfigError(unused)


def _in_words(key: Key, old: object, new: object) -> str:
    return " → ".join("—" if each is None else "***" if is_secret(key) else str(each) for each in (old, new))


def _masked(station: Station, original: str) -> Masked:
    parse(original, station.config.path)  # nobody can tell where the secrets are in a file that is not TOML
    return Masked(_plain(original))


def _plain(text: str) -> str:
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _version(text: str) -> str:
    return hmac.new(_KEY, text.encode(), "sha256").hexdigest()


def _discreet(problem: Problem, whole: str) -> Problem:
    """A complaint about a secret may quote it."""
    if not is_secret(tuple(problem.key.split("."))):
        return problem
    zh, en = problem.message.zh, problem.message.en
    for secret in (str(value) for key, value in values_of(whole).items() if is_secret(key) and value):
        for written in (repr(secret), secret):
            zh, en = zh.replace(written, "***"), en.replace(written, "***")
    return replace(problem, message=Text(zh, en))


def _passages(old: list[str], new: list[str]) -> Iterator[list[DiffLine]]:
    for group in SequenceMatcher(None, old, new, autojunk=False).get_grouped_opcodes(2):
        lines = []
        for action, old_start, old_end, start, end in group:
            if action != "equal":
                lines += [DiffLine("-", at + 1, old[at]) for at in range(old_start, old_end)]
            lines += [DiffLine("" if action == "equal" else "+", at + 1, new[at]) for at in range(start, end)]
        yield lines
