"""Whether a standard's tiers cover every value, and its rules name only what exists."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from cems_core.model.campaigns import Required
from cems_core.model.flue import FLUE_CHANNELS
from cems_core.model.operating_states import faults_in
from cems_core.model.plugins import Plugin
from cems_core.model.standard import Rules, Standard
from cems_core.model.text import Text
from cems_core.qa.accuracy import Accuracy, Tier, several_limits
from cems_core.qa.catalog import tests_for
from cems_core.registry import Registry
from cems_core.testing.findings import at, repeated


def variants(standard: Standard) -> list[Rules]:
    """Its rules with the default options, under each kind of calibration."""
    return [standard.rules(standard.options(calibration=each)) for each in ("manual", "automatic")]


def tiers(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    for standard in plugin.standards:
        for test in (test for rules in variants(standard) for test in rules.tests):
            if not isinstance(test, Accuracy):
                continue
            place = f"{test.id} ({', '.join(test.channels)})"
            yield from _gaps_and_overlaps(place, test.tiers)
            yield from (at(place, each.zh, each.en) for each in filter(None, map(several_limits, test.tiers)))
            for channel in (*FLUE_CHANNELS, *standard.channels):
                if channel.id in test.channels and channel.factor_from(test.unit) is None:
                    yield at(
                        place,
                        f"{channel.id} 不能以 {test.unit} 计。请改正 unit。",
                        f"{channel.id} cannot be given in {test.unit}. Correct the unit.",
                    )


def references(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    for standard in plugin.standards:
        known = {each.id for each in (*FLUE_CHANNELS, *standard.channels)}
        for rules in variants(standard):
            for place, test, channels in _uses(rules):
                for name in channels:
                    if name not in known:
                        yield at(place, f"没有通道 {name}。", f"there is no channel {name}.")
                    elif test and test not in tests_for(rules, name):
                        yield at(place, f"{name} 没有检测 {test}。", f"{name} has no test {test}.")
            yield from _ids(rules)
            for state, fault in faults_in(rules.states, rules.allowances):
                yield at(f"states[{state}]", fault.zh, fault.en)


def _gaps_and_overlaps(place: str, table: Sequence[Tier]) -> Iterator[Text]:
    edges = [each.up_to if each.below is None else each.below for each in table]
    if not edges or edges[-1] is not None:
        yield at(
            place,
            "最高的数值不属于任何一档。最后一档不应有上界。",
            "the highest values have no tier. End with one that has no edge.",
        )
    ranks = [
        (float("inf") if edge is None else edge, each.below is None)
        for edge, each in zip(edges, table, strict=True)
    ]
    if any(low >= high for low, high in pairwise(ranks)):
        yield at(place, "各档重叠。请按上界从低到高排列。", "the tiers overlap. List them by rising edge.")
    if any(each.below is not None and each.up_to is not None for each in table):
        yield at(place, "一档只能有 below 或 up_to 之一。", "a tier has either below or up_to, not both.")


def _uses(rules: Rules) -> Iterator[tuple[str, str | None, Sequence[str]]]:
    """Each place that names channels, with the test that they must have."""
    for test in rules.tests:
        yield f"tests[{test.id}]", None, test.channels
    for duty in rules.duties:
        yield f"duties[{duty.test}]", duty.test, duty.channels
    for call in rules.upkeep.after_repair if rules.upkeep else ():
        yield from (("upkeep.after_repair", name, call.channels) for name in call.tests)
    for campaign in rules.campaigns:
        for item in _with_forerunners(campaign.items):
            for name in filter(None, (item.test, item.instead)):
                yield f"campaigns[{campaign.id}]", name, item.channels
    for kind in rules.sequences:
        yield f"sequences[{kind.id}]", None, kind.channels
        yield f"sequences[{kind.id}]", kind.test, (kind.recorded_on,) if kind.recorded_on else kind.channels


def _with_forerunners(items: Iterable[Required]) -> Iterator[Required]:
    for item in items:
        yield item
        yield from _with_forerunners(item.after)


def _ids(rules: Rules) -> Iterator[Text]:
    campaigns = [each.id for each in rules.campaigns]
    declared = [
        *(f"tests[{test.id}] ({channel})" for test in rules.tests for channel in test.channels),
        *(f"campaigns[{name}]" for name in campaigns),
        *(f"sequences[{each.id}]" for each in rules.sequences),
    ]
    for place in repeated(declared):
        yield at(place, "声明了两次。请只留一个。", "it is declared twice. Keep one.")
    for each in rules.campaigns:
        if each.follows and (name := each.follows.campaign) not in campaigns:
            yield at(
                f"campaigns[{each.id}]",
                f"它之前的 {name} 不存在。",
                f"it follows {name}, which does not exist.",
            )
