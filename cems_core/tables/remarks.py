"""Telling the user how a file of readings was understood."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cems_core.model.remedies import Advice, Option
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text, tr
from cems_core.tables.columns import UNKNOWN, FileColumn
from cems_core.tables.conversion import factor, is_own_unit
from cems_core.tables.stamps import Stamps
from cems_core.tables.vocabulary import ColumnRole, Vocabulary


@dataclass(frozen=True)
class ColumnUse:
    letter: str
    header: str
    meaning: str  # how it was read, or why it was not
    channel: str | None = None  # whose readings it holds
    mapped_by: str | None = None
    is_unknown: bool = False  # ignored only because its header says nothing to us


def use_of(
    column: FileColumn, stamps: Stamps, label: str, channels: Mapping[str, ChannelSettings]
) -> ColumnUse:
    channel = column.channel if column.role == ColumnRole.VALUE else None
    meaning = _reading(column, channels[channel]) if channel else _meaning(column, stamps, label)
    is_unknown = column.role == ColumnRole.IGNORED and column.is_unread and column.reason == UNKNOWN
    return ColumnUse(column.letter, column.heading.text, meaning, channel, column.mapped_by, is_unknown)


def skipped_rows(numbers: list[int]) -> Iterator[Text]:
    if count := len(numbers):
        rows = ", ".join(map(str, numbers[:8])) + ("…" if count > 8 else "")
        yield Text(
            f"跳过了 {count} 行汇总、备注或重复的表头：第 {rows} 行。",
            f"Skipped {count} row(s) of summaries, notes or repeated headers: {rows}.",
        )


def near_misses(columns: list[FileColumn], vocabulary: Vocabulary) -> Iterator[Text]:
    """Warnings of ignored columns that may be what the user came to import."""
    read = {each.channel for each in columns if each.role == ColumnRole.VALUE}
    for column in columns:
        name = f"{column.letter} ({column.heading.text})"
        if column.role == ColumnRole.VALUE and column.sense.is_assumed:
            yield Advice(
                f"{name} 列已按标干流量读取。若它是工况或湿基流量，排放量会偏大，请跳过该列。",
                f"Column {name} was read as dry standard flow. If it is actual or wet flow, the masses "
                "are too high: leave it out.",
                Option("map", f"{column.letter}=ignore"),
            )
        if column.role != ColumnRole.IGNORED or not column.is_unread:
            continue
        if column.channel:
            if column.channel not in read:
                yield Text(
                    f"未导入 {column.channel}：{name} 列{column.reason.zh}。",
                    f"{column.channel} is not imported. Column {name}: {column.reason.en}.",
                )
                read.add(column.channel)
        elif not column.sense.objection:
            for channel in [each for each in vocabulary.mentioned(column.heading) if each not in read][:1]:
                yield Advice(
                    f"已忽略 {name} 列。若它是 {channel} 的实测值，请予以指定。",
                    f"Column {name} was ignored. If it is measured {channel}, map it.",
                    Option("map", f"{column.letter}={channel}"),
                )


def _reading(column: FileColumn, settings: ChannelSettings) -> str:
    unit, own = column.heading.any_unit, settings.unit.symbol
    if unit is None:
        return tr(
            f"{settings.channel.label.zh}，按通道的单位 {own}", f"{settings.id}, in the channel's unit, {own}"
        )
    if is_own_unit(unit, settings):
        return tr(f"{settings.channel.label.zh}，单位 {own}", f"{settings.id}, in {own}")
    times = f"× {factor(unit, settings):.6g}"
    return tr(
        f"{settings.channel.label.zh}，由 {unit.symbol} 换算为 {own}（{times}）",
        f"{settings.id}, converted from {unit.symbol} to {own} ({times})",
    )


def _meaning(column: FileColumn, stamps: Stamps, label: str) -> str:
    if column is stamps.column:
        if stamps.is_numbered:
            return tr("序号，自所给的首行时间起计时", "row numbers, timed from the given start")
        zh, en = ("结束", "end") if label == "end" else ("开始", "start")
        dated = tr("，日期取自标题", ", on the date in the title") if stamps.title_date else ""
        return tr(f"时间（时段的{zh}）", f"time (the {en} of each period)") + dated
    if column.use and column.role == ColumnRole.IGNORED:
        return str(column.use)
    if column is stamps.dates:
        return tr("日期", "date")
    manual = tr("（人工，优先于自动）", " (manual, over the automatic)") if column.sense.is_manual else ""
    if column.role == ColumnRole.STATE:
        return tr("工况", "the stack's state") + manual
    if column.role == ColumnRole.FLAG:
        return tr(f"{'、'.join(column.covers)} 的标记", f"flags of {', '.join(column.covers)}") + manual
    if column.role == ColumnRole.IGNORED:
        return tr(f"忽略：{column.reason.zh}", f"ignored: {column.reason.en}")
    time = stamps.column.letter
    return tr(f"忽略：时间取自 {time} 列", f"ignored: the time is in column {time}")
