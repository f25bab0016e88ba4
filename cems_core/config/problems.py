"""Gathers what is wrong with a station file, so that all of it can be told at once."""

import json
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

from cems_core.model.errors import RemediableError, suggest
from cems_core.model.remedies import Remedy
from cems_core.model.text import Text

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    path: Path
    key: str  # as in `stacks.DA001.status[2].flag`, counting from 1; empty for the whole file
    line: int | None
    message: Text  # what is wrong, and what to do

    @property
    def text(self) -> Text:
        place = f"{self.path}:{self.line}" if self.line else str(self.path)
        head = f"{place}: {self.key}" if self.key else place
        return Text(f"{head}: {self.message.zh}", f"{head}: {self.message.en}")

    def __str__(self) -> str:
        return str(self.text)


class ConfigError(RemediableError):
    """A station file cannot be used. `problems` has every reason, in the order of the file."""

    def __init__(self, problems: Iterable[Problem], *remedies: Remedy) -> None:
        self.problems = tuple(sorted(problems, key=lambda problem: problem.line or 0))
        zh = [problem.text.zh for problem in self.problems]
        en = [problem.text.en for problem in self.problems]
        if (count := len(self.problems)) > 1:
            zh.append(f"共 {count} 个问题。")
            en.append(f"{count} problems in all.")
        super().__init__("\n".join(zh), "\n".join(en), *remedies)


@dataclass
class Problems:
    path: Path
    lines: Mapping[Key, int]
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def problem(self, key: Key, message: Text) -> Problem:
        """A key that is absent, or inside an inline table, has the line of what holds it."""
        holders = (key[:length] for length in range(len(key), 0, -1))
        line = next((self.lines[each] for each in holders if each in self.lines), None)
        return Problem(self.path, dotted(key), line, message)


@dataclass(frozen=True)
class Place:
    """A key of the file and what was written there, valid or not. `place / "name"` is a key inside it."""

    findings: Problems
    value: Any  # None when the key is absent
    key: Key = ()

    def __truediv__(self, part: str | int) -> "Place":
        if isinstance(self.value, list) and isinstance(part, int):
            inner = self.value[part] if part < len(self.value) else None
        else:
            inner = self.value.get(part) if isinstance(self.value, dict) else None
        return Place(self.findings, inner, (*self.key, part))

    def __str__(self) -> str:
        return dotted(self.key)

    def at(self, key: Key) -> "Place":
        return reduce(Place.__truediv__, key, self)

    @property
    def given(self) -> bool:
        return self.value is not None

    @property
    def faulty(self) -> bool:
        """Whether an error has been reported for this very key."""
        return any(problem.key == str(self) for problem in self.findings.errors)

    @property
    def names(self) -> list[str]:
        """The keys inside it, if it is a table."""
        return list(self.value) if isinstance(self.value, dict) else []

    def error(self, zh: str, en: str) -> None:
        self.findings.errors.append(self.findings.problem(self.key, Text(zh, en)))

    def warn(self, zh: str, en: str) -> None:
        self.findings.warnings.append(self.findings.problem(self.key, Text(zh, en)))

    def among(self, name: str, known: Collection[str], zh: str, en: str) -> bool:
        """Whether `name` is known. If not, that is an error in these words, with the nearest name."""
        if name not in known:
            hint = suggest(name, known)
            self.error(f"{zh}{hint.zh}", f"{en} {hint.en}")
        return name in known


def key_of(written: str) -> Key:
    """The reverse of `dotted`."""
    parts = re.findall(r'\[([1-9]\d{0,5})\]|"((?:\\.|[^"\\])*)"|([\w-]+)', written)
    return tuple(
        int(number) - 1 if number else bare or re.sub(r"\\(.)", r"\1", quoted)
        for number, quoted, bare in parts
    )


def dotted(key: Key) -> str:
    """A key as messages and addresses give it, like `stacks.DA001.status[2].flag`."""
    return "".join(
        f"[{part + 1}]"
        if isinstance(part, int)
        else "." + (part if re.fullmatch(r"[\w-]+", part) else json.dumps(part, ensure_ascii=False))
        for part in key
    ).removeprefix(".")
