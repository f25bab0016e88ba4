"""The register map, for the engineer who programs the DCS."""

import codecs
import io
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from cems_core.config import StationConfig
from cems_core.config.labels import value_label
from cems_core.config.links import show_link
from cems_core.config.modbus_out import BLOCK, LAST_BLOCK
from cems_core.model.errors import InputError
from cems_core.model.listing import Column, Listing
from cems_core.model.text import Text, joined, verbatim
from cems_core.service.modbus_out.layout import CHANNEL, NOTHING, STACK, STATION, Item
from cems_core.tables.cells import csv_lines, csv_text, new_workbook

MapFormat = Literal["csv", "xlsx"]
MAP_FORMATS: tuple[MapFormat, ...] = ("csv", "xlsx")

_GONE = Text("本站没有此项，地址保留", "not at this station; the address is reserved")
_UNCORRECTED = Text("本通道不折算，恒为无效值", "never has a value: the channel is not corrected")
_WIDTHS = (8, 10, 12, 20, 22, 10, 10, 90)


@dataclass(frozen=True, kw_only=True)
class Register:
    address: int  # as it is sent, from 0
    item: Item
    meaning: Text
    stack: str | None = None
    channel: str | None = None
    channel_label: Text = NOTHING
    unit: str | None = None


REGISTERS = Listing[Register](
    Column("address", Text("地址", "Address"), kind="number"),
    Column(
        "reference", Text("寄存器号", "Number"), lambda row: 40001 + row.address, kind="number", minor=True
    ),
    Column("stack", Text("排放口", "Stack"), kind="name"),
    Column("channel", Text("通道", "Channel"), kind="name", words=lambda row, _: row.channel_label),
    Column("item", Text("内容", "What"), "item.key", kind="name", words=lambda row, _: row.item.label),
    Column(
        "type",
        Text("类型", "Type"),
        "item.type",
        kind="name",
        words=lambda row, _: value_label("type", row.item.type),
        minor=True,
    ),
    Column("unit", Text("单位", "Unit"), kind="name"),
    Column("meaning", Text("说明", "Meaning"), kind="prose"),
)


def register_map(config: StationConfig) -> list[Register]:
    """In the order of their addresses."""
    rows = [Register(address=each.offset, item=each, meaning=each.meaning) for each in STATION]
    for start, stack, channel in sorted(config.modbus_out.blocks(), key=lambda block: block[0]):
        rows += _block(config, start, stack, channel)
    return rows


def _block(config: StationConfig, start: int, stack: str, channel: str | None) -> Iterator[Register]:
    settings = config.stacks[stack].channels.get(channel or "") if stack in config.stacks else None
    gone = not settings if channel else stack not in config.stacks
    for item in CHANNEL if channel else STACK:
        uncorrected = settings and item.key.endswith("corrected") and not settings.is_corrected
        yield Register(
            address=start + item.offset,
            item=item,
            meaning=_GONE if gone else _UNCORRECTED if uncorrected else item.meaning,
            stack=stack,
            channel=channel,
            channel_label=settings.channel.label if settings else verbatim(channel or ""),
            unit=settings.channel.unit.symbol if settings and item.type == "float32" else None,
        )


def how_to_read(config: StationConfig) -> list[tuple[Text, Text]]:
    """What a client must be set to, as labels and values."""
    settings = config.modbus_out
    places = joined((verbatim(show_link(each)) for each in settings.places), "；", "; ")
    no_value = Text("NaN（非数）", "NaN") if settings.no_value is None else verbatim(f"{settings.no_value:g}")
    return [
        (Text("连接", "Served on"), places if settings.places else Text("未启用", "nothing: it is off")),
        (Text("站号", "Unit"), verbatim(str(settings.unit_id))),
        (Text("功能码", "Functions"), Text("03 或 04，只读", "03 or 04, read-only")),
        (Text("32 位数的字节顺序", "Order of 32-bit numbers"), value_label("order", settings.order)),
        (Text("浮点数的无效值", "A float with no value"), no_value),
        (
            Text("编号", "Numbering"),
            Text("地址从 0 起，寄存器号从 40001 起", "addresses count from 0, and numbers from 40001"),
        ),
    ]


def map_file(config: StationConfig, format: MapFormat) -> bytes:
    """A CSV file of the registers, or a workbook that also says how to connect."""
    rows = register_map(config)
    headings, *body = REGISTERS.texts(rows)
    if format == "csv":
        return codecs.BOM_UTF8 + csv_lines(map(csv_text, row) for row in (headings, *body))
    target = io.BytesIO()
    with new_workbook(target) as book:
        bold, sheet = book.add_format({"bold": True}), book.add_worksheet(str(Text("点表", "Registers")))
        for column, width in enumerate(_WIDTHS):
            sheet.set_column(column, column, width)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, headings, bold)
        for line, (address, reference, *words) in enumerate(body, 1):
            sheet.write_row(line, 0, [int(address), int(reference), *words])
        sheet = book.add_worksheet(str(Text("通信参数", "Connection")))
        sheet.set_column(0, 1, 45)
        for line, fact in enumerate(how_to_read(config)):
            sheet.write_row(line, 0, [str(each) for each in fact])
    return target.getvalue()


def with_every_address(config: StationConfig) -> str:
    """The tables `[modbus_out.stacks.ID]`, with the addresses that there are, and new ones after the last."""
    given = {(stack, channel): start for start, stack, channel in config.modbus_out.blocks()}
    free = iter(range(max(given.values(), default=0) + BLOCK, LAST_BLOCK + 1, BLOCK))
    for name, stack in config.stacks.items():
        for channel in (None, *stack.channels):
            if (name, channel) not in given:
                given[name, channel] = next(free, 0)
    if not all(given.values()):
        raise InputError(
            f"到 {LAST_BLOCK} 为止的地址不够用。请只给 DCS 需要的通道逐个填写地址。",
            f"The addresses up to {LAST_BLOCK} are too few. Give them by hand, to the channels that the DCS needs.",
        )
    stacks = dict.fromkeys(stack for stack, _ in given)
    return "\n\n".join(
        _table(name, [(channel, start) for (stack, channel), start in given.items() if stack == name])
        for name in stacks
    )


def _table(stack: str, blocks: Sequence[tuple[str | None, int]]) -> str:
    lines = (f"channels.{_key(name)} = {start}" if name else f"address = {start}" for name, start in blocks)
    return "\n".join([f"[modbus_out.stacks.{_key(stack)}]", *lines])


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)
