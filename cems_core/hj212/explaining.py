"""Frames, explained field by field in the reader's language."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from cems_core.hj212 import glossary
from cems_core.hj212.crc import CrcKind
from cems_core.hj212.masking import hidden, printable
from cems_core.hj212.message import Message
from cems_core.hj212.oddities import oddities
from cems_core.hj212.reading import Encryption, FaultKind, ParsedFrame, read
from cems_core.hj212.salvaging import loose_items
from cems_core.hj212.segment import MAX_SEGMENT
from cems_core.hj212.stamps import STAMP
from cems_core.model.factor_codes import FORMER_CODES
from cems_core.model.factor_formats import stands_for_none
from cems_core.model.flue import FLUE_CHANNELS
from cems_core.model.standard import Standard
from cems_core.model.text import Text, language, tr

_MASKED = ("PW", "NEWPW", "NEWSK", "CRC")
_MEASURED = ("Rtd", "Min", "Avg", "Max", "Cou")
_ORDINARY_NUMBER = re.compile(r"(?!999)-?[0-9.]+")  # a row of nines may have a meaning of its own
_FLAGS_2005 = {"P": Text("电源故障", "no power"), "F": Text("排放源停运", "source stopped")}
_REMEMBERED = 5000


class DecodedField(NamedTuple):
    name: str
    value: str
    meaning: str


@dataclass(frozen=True)
class DecodedFrame:
    frame: str
    command: str | None
    encryption: Encryption | None
    fields: list[DecodedField]
    faults: list[str]
    notes: list[str]


def factor_names(standards: Iterable[Standard]) -> dict[str, Text]:
    channels = [*FLUE_CHANNELS, *(channel for standard in standards for channel in standard.channels)]
    names = glossary.OTHER_FACTORS | {each.hj212_code: each.label for each in channels if each.hj212_code}
    for former, code in FORMER_CODES.items():
        label = names.get(code) or Text("因子", "Factor")
        names[former] = Text(f"{label.zh}（现为 {code}）", f"{label.en} (now {code})")
    return names


def command_name(cn: int) -> str:
    return str(glossary.COMMANDS.get(cn) or tr("未知命令", "unknown command"))


@dataclass(frozen=True, kw_only=True)
class Explainer:
    factors: Mapping[str, Text]
    crc: CrcKind = "hj212"
    key: bytes | None = None
    show_secrets: bool = False
    # A log repeats itself. So by language, edition and command, it keeps fields and the meanings of numbers.
    _known: dict[object, dict[tuple[str, str], DecodedField]] = field(default_factory=dict, repr=False)
    _of_numbers: dict[object, dict[str, str]] = field(default_factory=dict, repr=False)

    def explain(self, raw: bytes) -> DecodedFrame:
        reading = read(raw, crc=self.crc, key=self.key)
        message, faults = reading.message, dict(reading.faults)
        header = [pair for item in loose_items(reading.header) for pair in item.items()]
        notes = [*_notes(reading, dict(header)), *map(str, (*reading.notes, *oddities(message)))]
        if (expected := _masking_causes(raw, reading)) and faults.pop(expected, None):
            notes.append(
                tr("报文已被遮盖，无法核对 CRC。", "The frame is masked, so the CRC cannot be checked.")
            )
        return DecodedFrame(
            frame=printable(raw) if self.show_secrets else hidden(raw),
            command=command_name(message.cn) if message else None,
            encryption=reading.encryption,
            fields=self._fields(reading, header, message) if message else [],
            faults=[str(each) for each in faults.values()],
            notes=notes,
        )

    def summary(self, message: Message) -> str:
        """One line: who, what, and the data area with its return codes in words."""
        area = "; ".join(", ".join(self._brief(*pair) for pair in item.items()) for item in message.items)
        part = f" {message.part[0]}/{message.part[1]}" if message.part else ""
        resent = tr("（补传）", " (re-sent)") if message.resent else ""
        return printable(
            f"{message.mn}  {message.cn} {command_name(message.cn)}{part}{resent}  {area}".encode()
        ).rstrip()

    def _brief(self, name: str, value: str) -> str:
        choice = _choice(name, value)
        return f"{name}={self._shown(name, value)}" + (f" ({choice})" if choice else "")

    def _fields(
        self, reading: ParsedFrame, header: list[tuple[str, str]], message: Message
    ) -> list[DecodedField]:
        sort = language(), message.version, message.cn
        known, of_numbers = self._known.setdefault(sort, {}), self._of_numbers.setdefault(sort, {})

        def decoded(pair: tuple[str, str]) -> DecodedField:
            name, value = pair
            is_number = _ORDINARY_NUMBER.fullmatch(value)
            if is_number and name in of_numbers:
                return DecodedField(name, value, of_numbers[name])
            found = DecodedField(
                printable(name.encode()), self._shown(name, value), self._meaning(name, value, message)
            )
            if len(known) < _REMEMBERED and found.name == name:
                known[pair] = found
            if is_number and name.endswith(_MEASURED) and found.name == name:
                of_numbers[name] = found.meaning
            return found

        pairs = header + [pair for item in message.items for pair in item.items()]
        return [
            DecodedField("##", reading.length, tr("数据段长度（字节）", "length of the segment, in bytes")),
            *[known.get(pair) or decoded(pair) for pair in pairs],
            DecodedField("CRC", self._shown("CRC", reading.crc), tr("校验码", "checksum")),
        ]

    def _shown(self, name: str, value: str) -> str:
        secret = name.upper() in _MASKED
        return "*" * len(value) if secret and not self.show_secrets else printable(value.encode())

    def _meaning(self, name: str, value: str, message: Message) -> str:
        code, _, suffix = name.rpartition("-")
        if name == "Flag":
            return _bits(int(value)) if re.fullmatch("[0-9]{1,4}", value) else ""
        if not code:
            what = str(glossary.FIELDS.get(name, ""))
        elif suffix == "Info":
            what = self._subject(code, message)
        else:
            part = glossary.SUFFIXES.get(suffix) or _information(suffix, message) or suffix
            what = self._subject(code, message) + tr("，", ", ") + str(part)
        detail = self._detail(name, value, message)
        return tr("：", ": ").join(filter(None, (what, detail)))

    def _detail(self, name: str, value: str, message: Message) -> str:
        code, _, suffix = name.rpartition("-")
        if name == "CN":
            return command_name(message.cn)
        if name == "ST":
            return str(glossary.SYSTEMS.get(value, ""))
        if name in ("PolId", "InfoId"):
            return self._subject(value, message)
        if name == "MN" and not value and message.version > 1:
            return tr("尚未激活", "not activated yet")
        if suffix.startswith("Zs") and message.version > 1 and _is_no_value(code, value):
            return tr("无法计算", "cannot be computed")
        if suffix == "Rtd" and code.startswith("p") and value in glossary.FLAGS_2025:
            return str(glossary.FLAGS_2025[value])
        if suffix == "Flag":
            flags = glossary.FLAGS_2025 if message.version > 1 else glossary.FLAGS_2017
            flags = flags if message.version else flags | _FLAGS_2005
            return str(flags.get(value) or tr("此版协议没有该标记", "not a flag of this edition"))
        if (name == "QN" or name.endswith("Time")) and (time := STAMP.fullmatch(value)):
            return "{}-{}-{} {}:{}:{}".format(*time.groups()) + (f".{time[7]}" if time[7] else "")
        return _choice(code if suffix == "Info" else suffix, value)

    def _subject(self, code: str, message: Message) -> str:
        if plant := re.fullmatch("SB([0-9]+)", code):
            return tr(f"治理设施 {plant[1]}", f"Treatment plant {plant[1]}")
        if code.startswith(("i", "I")) and code not in self.factors:
            return str(_information(code, message) or tr("未知的信息编码", "unknown information code"))
        known = self.factors.get(code) or glossary.FACTOR_GROUPS.get(code[:1])
        return str(known or tr("已装插件中没有的因子", "Factor of no installed plugin"))


def _information(code: str, message: Message) -> Text | None:
    """HJ 212-2017 itself prints one code with a capital."""
    known = glossary.INFORMATION_2025 if message.version > 1 else glossary.INFORMATION_2017
    return known.get(code.lower()) or glossary.INFORMATION_GROUPS.get(code[:3].lower())


def _masking_causes(raw: bytes, reading: ParsedFrame) -> FaultKind | None:
    """The fault that stars in place of secrets are bound to give."""
    if re.search(rb"CP=&&\*+(&&|\Z)", raw):
        return "shape"
    starred = reading.message and re.fullmatch(r"\*+", reading.message.pw) and len(reading.crc) == 4
    return "crc" if starred or reading.crc == "****" else None


def _choice(name: str, value: str) -> str:
    return next(
        (str(text) for code, text in glossary.CHOICES.get(name, {}).items() if f"{code:d}" == value), ""
    )


def _bits(flag: int) -> str:
    edition = glossary.EDITIONS.get(flag >> 2) or tr(f"未知版本 {flag >> 2}", f"unknown version {flag >> 2}")
    parts = tr("拆分包", "split") if flag & 2 else tr("不拆分", "not split")
    answer = tr("需要应答", "answer wanted") if flag & 1 else tr("无需应答", "no answer wanted")
    return tr("，", ", ").join((edition, parts, answer))


def _notes(reading: ParsedFrame, given: Mapping[str, str]) -> list[str]:
    """What this station accepts, though a strict platform may not."""
    notes = []
    if reading.encryption == "raw":
        notes.append(tr("数据区经 SM4 加密。", "The data area is encrypted with SM4."))
    if reading.encryption == "hex":
        notes.append(
            tr("数据区经 SM4 加密，以十六进制文本发送。", "The data area is encrypted with SM4, as hex text.")
        )
    if not reading.message:
        return notes
    if missing := ", ".join(name for name in ("QN", "ST", "PW", "MN", "Flag") if name not in given):
        notes.append(tr(f"包头缺少 {missing}。", f"The header lacks {missing}."))
    if len(reading.length) == 4 and int(reading.length) > MAX_SEGMENT:
        notes.append(
            tr(
                f"数据段超过 {MAX_SEGMENT} 字节，应拆分。",
                f"The segment is over {MAX_SEGMENT} bytes, and should be split.",
            )
        )
    return notes


def _is_no_value(code: str, value: str) -> bool:
    return bool(re.fullmatch(r"9+(\.9+)?", value)) and stands_for_none(code, float(value))
