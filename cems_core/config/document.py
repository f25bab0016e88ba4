"""From the bytes that an editor saved to tables, and the line of each key."""

import codecs
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cems_core.config.problems import ConfigError, Key, Place, Problem, Problems
from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError
from cems_core.model.remedies import INIT, Option, Remedy
from cems_core.model.text import Text

_PART = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"{_PART}(?:\s*\.\s*{_PART})*"
_HEADER = re.compile(rf"\s*(\[\[?)\s*({_DOTTED})\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")
_MOST_SYNTAX_ERRORS = 20
_DEEPEST = 32
_DEEP_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]*+(?:{_PART}[ \t]*\.[ \t]*){{{_DEEPEST + 1}}}", re.MULTILINE)

BACKSLASH = Text(
    r"双引号里的反斜杠是转义符。Windows 路径请用单引号，如 'D:\cems\data'。",
    r"A backslash in double quotes is an escape. Put a Windows path in single quotes, like 'D:\cems\data'.",
)
_FULL_WIDTH = Text(
    "这一行有全角符号或特殊空格。请切换到英文输入法，重新输入引号、等号、逗号、括号和空格。",
    "This line has full-width characters or a no-break space. Retype its quotes, signs and spaces in ASCII.",
)
_TWICE = Text(
    "这个键或表已经写过一次。请删去其中一处。", "This key or table is already given. Remove one of the two."
)
_GRAMMAR = Text(
    '请写成 键 = 值 或 [表名]。文字要加引号，如 name = "1号机组"；数字不带单位；真假写 true 或 false。',
    'Write key = value or [table]. Text needs quotes, like name = "Unit 1"; a number has no unit; '
    "yes and no are true and false.",
)


class TooDeepError(InputError):
    def __init__(self) -> None:
        super().__init__(
            f"表或列表的嵌套超过 {_DEEPEST} 层。请删去多余的括号，或键名中多余的点。",
            f"Tables or lists are nested more than {_DEEPEST} deep. Remove the extra brackets, or dots in a key.",
        )


def tables_of(text: str) -> dict[str, Any]:
    """As `tomllib.loads`, but it refuses a depth that would overflow the stack of whoever walks it."""
    if _DEEP_KEY.search(text):  # parsing it would take memory by the square of its length
        raise TooDeepError
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise TooDeepError from None
    level: list[Any] = [tables]
    for _ in range(_DEEPEST + 1):
        inside = (each.values() if isinstance(each, dict) else each for each in level)
        level = [value for values in inside for value in values if isinstance(value, dict | list)]
    if level:
        raise TooDeepError
    return tables


def read_text(path: Path) -> str:
    """The file's text, in whichever encoding Notepad saved it."""
    try:
        return _decoded(path.read_bytes())
    except FileNotFoundError:
        message = Text(
            "找不到站点文件。请指定已有的文件，或新建一个。",
            "There is no such station file. Name yours, or write a new one.",
        )
        remedies: list[Remedy] = [Option("config"), INIT]
    except OSError as error:
        message = Text(
            f"无法读取（{cause_of(error).zh}）。请指定一个可读的站点文件。",
            f"Cannot read it ({error.strerror}). Name a readable station file.",
        )
        remedies = [Option("config")]
    except UnicodeError:
        message = Text("无法识别文件编码。请另存为 UTF-8。", "Its encoding is unknown. Save it as UTF-8.")
        remedies = []
    raise ConfigError([Problem(path, "", None, message)], *remedies)


def parse(text: str, path: Path) -> Place:
    """The whole file. Every line that is not TOML is reported, and then nothing else: it would mislead."""
    lines = re.split(r"\r\n|\r|\n", text.lstrip("\ufeff").rstrip("\x1a"))
    problems: list[Problem] = []
    while len(problems) < _MOST_SYNTAX_ERRORS:
        try:
            tables: dict[str, Any] = tables_of("\n".join(lines))
        except TooDeepError as error:
            raise ConfigError([*problems, Problem(path, "", None, error.text)]) from None
        except tomllib.TOMLDecodeError as error:
            found = re.search(r"at line (\d+)", str(error))
            number = int(found[1]) if found else max(n for n, line in enumerate(lines, 1) if line.strip())
            line, lines[number - 1] = lines[number - 1], ""
            key = match[1] if (match := _ASSIGNMENT.match(line)) else ""
            problems.append(Problem(path, key, number, _syntax_fault(line, str(error))))
            if not key or line.count("[") != line.count("]") or "Unclosed" in str(error):
                break  # what follows would be read as part of the wrong table or list
        else:
            if not problems:
                return Place(Problems(path, _key_lines(lines)), tables)
            break
    raise ConfigError(problems)


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data:
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        if data.startswith(codecs.BOM_UTF8):
            raise
        return data.decode("gb18030")


def _syntax_fault(line: str, reason: str) -> Text:
    outside_text = re.sub(r""""[^"]*"|'[^']*'|#.*""", "", line)
    if re.search(r"[“”‘’。【】\u00a0\u3000\uff01-\uff5e]", outside_text):
        return _FULL_WIDTH
    if re.search(r"overwrite|twice|Duplicate|redefine", reason):
        return _TWICE
    if re.search(r'"[^"]*\\', line):
        return BACKSLASH
    return Text(f"不是有效的 TOML。{_GRAMMAR.zh}", f"Not valid TOML: {reason}. {_GRAMMAR.en}")


def tables_by_line(lines: list[str]) -> Iterator[Key]:
    """For each line, the table under whose heading it stands."""
    entries: Counter[Key] = Counter()
    table: Key = ()
    for line in lines:
        if header := _HEADER.match(line):
            table = _parts(header[2])
            if header[1] == "[[":
                entries[table] += 1
                table = (*table, entries[table] - 1)
        yield table


def _key_lines(lines: list[str]) -> dict[Key, int]:
    found: dict[Key, int] = {}
    for number, (line, table) in enumerate(zip(lines, tables_by_line(lines), strict=True), 1):
        if _HEADER.match(line):
            key = table
        elif assignment := _ASSIGNMENT.match(line):
            key = table + _parts(assignment[1])
        else:
            continue
        found[key] = number
        for length in range(1, len(key)):
            found.setdefault(key[:length], number)
    return found


def _parts(dotted: str) -> Key:
    return tuple(part.strip("\"'") for part in re.findall(_PART, dotted))
