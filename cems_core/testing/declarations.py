"""Whether a plugin's channels, labels and forms agree, with each other and with the other plugins'."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from graphlib import CycleError, TopologicalSorter

from cems_core.model.channels import Channel
from cems_core.model.factor_codes import FACTOR_CODE
from cems_core.model.flue import ACTUAL_FLOW, FLUE_CHANNELS
from cems_core.model.forms import Corrected, Mass
from cems_core.model.options import option_keys
from cems_core.model.periods import MADE_OF
from cems_core.model.plugins import Plugin
from cems_core.model.text import Text
from cems_core.model.units import Unit, unit_factor
from cems_core.registry import Registry
from cems_core.testing.findings import at, repeated
from cems_core.testing.rules import variants

_CHINESE = re.compile(r"[\u4e00-\u9fff]")


def units(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    for channel in _channels(plugin):
        if channel.is_pollutant and unit_factor(channel.unit, Unit.MG_M3, channel.molar_mass) is None:
            yield at(
                channel.id,
                f"由 {channel.unit} 算不出排放量。请改用质量浓度，或给出 molar_mass。",
                f"no mass follows from {channel.unit}. Use a mass concentration, or give molar_mass.",
            )
        for key, unit in (("reading_unit", channel.reading_unit), ("hj212_unit", channel.hj212_unit)):
            if unit and channel.factor_from(unit) is None:
                yield at(
                    channel.id,
                    f"{key} {unit} 不能换算为 {channel.unit}。请改正，或给出 molar_mass。",
                    f"{key} {unit} cannot become {channel.unit}. Correct it, or give molar_mass.",
                )


def terms(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    for standard in plugin.standards:
        graph = {each.id: [term.channel for term in each.terms] for each in standard.channels}
        for channel, inputs in graph.items():
            for name in repeated(inputs):
                yield at(
                    channel, f"{name} 被加了两次。请删去一项。", f"{name} is added twice. Remove one term."
                )
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            yield at(
                " → ".join(error.args[1]),
                "通道由它自己计算得到。请改正 terms。",
                "a channel is derived from itself. Correct its terms.",
            )


def names(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    everyone = [*FLUE_CHANNELS, *(channel for each in registry.plugins for channel in _channels(each))]
    for channel in _channels(plugin):
        if (code := channel.hj212_code) is None:
            continue
        if not FACTOR_CODE.fullmatch(code):
            yield at(
                channel.id,
                f"编码 {code!r} 只能含字母和数字，至多 16 个。",
                f"the code {code!r} may hold only letters and digits, 16 at most.",
            )
        beside = [
            *FLUE_CHANNELS,
            *next(each.channels for each in plugin.standards if channel in each.channels),
        ]
        for other in everyone:
            if other.id == channel.id or (other.hj212_code or "").lower() != code.lower():
                continue
            if other in beside or not _is_same_substance(channel, other):
                yield at(
                    channel.id,
                    f"编码 {code} 已用于 {other.id}。请改正 hj212_code。",
                    f"the code {code} is also that of {other.id}. Correct hj212_code.",
                )


def labels(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    for driver in plugin.drivers:
        yield from _unreadable(driver.label, f"{driver.id}.label")
    for report in plugin.reports:
        yield from _unreadable(report.label, f"{report.id}.label")
    for output in plugin.outputs:
        yield from _unreadable(output.label, f"{output.id}.label")
    for standard in plugin.standards:
        for part in (standard, *variants(standard)):
            yield from _unreadable(part, standard.id)
        for option in option_keys(standard.options):
            if not option.info.title or not option.info.description:
                yield at(
                    f"{standard.id}.options.{option.name}",
                    "请给出 title（中文）和 description（英文）。",
                    "give it a title in Chinese and a description in English.",
                )


def forms(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    for standard in plugin.standards:
        channels = {each.id: each for each in (*FLUE_CHANNELS, ACTUAL_FLOW, *standard.channels)}
        for period in repeated(form.period for form in standard.forms):
            yield at(
                standard.id,
                f"{period} 有两张报表。请只留一张。",
                f"it has two forms for a {period}. Keep one.",
            )
        for form in standard.forms:
            place = f"{standard.id}.forms.{form.period}"
            if form.period not in MADE_OF:
                yield at(place, "报表只能按日、月、季或年。", "a form covers a day, month, quarter or year.")
            for _, column in form.named_columns():
                if (channel := channels.get(column.channel)) is None:
                    yield at(place, f"没有通道 {column.channel}。", f"there is no channel {column.channel}.")
                elif isinstance(column, Mass | Corrected) and not channel.is_pollutant:
                    yield at(
                        place,
                        f"{channel.id} 不是污染物，没有排放量和折算值。请用 Mean。",
                        f"{channel.id} is no pollutant, so it has no mass or corrected value. Use Mean.",
                    )


def _channels(plugin: Plugin) -> list[Channel]:
    return [channel for standard in plugin.standards for channel in standard.channels]


def _is_same_substance(one: Channel, other: Channel) -> bool:
    """Two standards may each have an id of their own for it, and must then upload it under the same code."""

    def words(channel: Channel) -> set[str]:
        return {
            each.casefold() for each in (channel.id, channel.label.zh, channel.label.en, *channel.aliases)
        }

    return bool(words(one) & words(other))


def _unreadable(part: object, place: str) -> Iterator[Text]:
    """Every label and `Text` anywhere in a declaration that lacks one of the languages."""
    if isinstance(part, Text):
        if not part.zh.strip() or not part.en.strip() or (part.zh == part.en and _CHINESE.search(part.en)):
            yield at(place, "缺少中文或英文。请补上。", "it lacks its Chinese or its English. Add that.")
    elif place.endswith(".label") and isinstance(part, str):
        yield at(place, "应写成 Text(中文, 英文)。", "write it as Text(Chinese, English).")
    elif is_dataclass(part):
        for field in fields(part):
            yield from _unreadable(getattr(part, field.name), f"{place}.{field.name}")
    elif isinstance(part, tuple | list | Mapping):
        for index, each in enumerate(part.values() if isinstance(part, Mapping) else part):
            yield from _unreadable(each, f"{place}[{getattr(each, 'id', index)}]")
