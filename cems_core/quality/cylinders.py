"""Whether the cylinders that a check drew on were in date, and certain enough."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from cems_core.model.channels import Channel, Kind
from cems_core.model.details import CYLINDER
from cems_core.model.gases import StandardGas
from cems_core.model.rounding import exceeds
from cems_core.model.sequences import ZERO
from cems_core.model.settings import StackSettings
from cems_core.model.text import Text, folded
from cems_core.model.upkeep import Cylinder
from cems_core.model.verdicts import Departure, withholding
from cems_core.quality.upkeep.schedule import cylinders
from cems_core.records.events.quality import RecordedCheck
from cems_core.records.lookup import check_known
from cems_core.station.station import Station

EXPIRY, UNCERTAINTY = "expiry", "uncertainty"  # the rules of its departures


_ZERO_GASES = (("氮气", "高纯氮", "N2", "nitrogen"), ("零级空气", "zero air"))


def with_cylinders(station: Station, stack: StackSettings, check: RecordedCheck) -> RecordedCheck:
    """The check, with what its cylinders add to its verdict. `stack` is as it was at the time."""
    rule = station.config.rules(stack, check.plugin).gas if check.plugin else None
    used = _used(station, stack, check, rule) if rule else []
    if not (rule and used):
        return check
    day = station.calendar.local(check.time).date()
    departures = [found for each in used for found in _departures(each, rule, day)]
    unknown = [each for each in used if each.uncertainty is None and folded(each.level) != ZERO]
    verdict = withholding(
        replace(
            check.verdict,
            departures=(*check.verdict.departures, *departures),
            unstated=(*check.verdict.unstated, *(_unknown(each, rule) for each in unknown)),
        )
    )
    return check.but(verdict=verdict, passed=verdict.passed, standing=verdict.standing)


def gas_choices(station: Station, stack: StackSettings) -> list[str]:
    """The gases to offer for a new cylinder, by names that a check will know.

    Those in use come first and keep their spelling, so that a new cylinder takes the old one's place.
    """
    in_use = list(dict.fromkeys(each.gas for each in cylinders(station, stack.id)))
    rules = [rule for plugin in stack.plugins if (rule := station.config.rules(stack, plugin).gas)]
    stood_in_for = {name for rule in rules for name in rule.names}  # their cylinders hold some other gas
    spellings: list[Sequence[str]] = []
    for channel in (each.channel for each in stack.channels.values()):
        names = channel.label.zh, channel.label.en, channel.id, *channel.aliases
        if channel.kind == Kind.DILUENT:  # its label names a content, and not the gas
            spellings.append((channel.id.upper(), *names))
        elif channel.molar_mass and not channel.terms and channel.id not in stood_in_for:
            spellings.append(names)
    spellings += [sorted(each, key=str.isascii) for rule in rules for each in rule.only.values()]
    offered = list(in_use)
    for gas in (*spellings, *_ZERO_GASES):
        if not {*map(folded, gas)} & {*map(folded, offered)}:
            offered.append(gas[0])
    return offered


def _used(station: Station, stack: StackSettings, check: RecordedCheck, rule: StandardGas) -> list[Cylinder]:
    """Those that it names, or else those in use of its channel's gas, at the levels that its test takes."""
    numbers, levels = _words(check.details.get(CYLINDER, "")), rule.levels(check.test)
    if not (numbers or levels):
        return []
    in_use = cylinders(station, stack.id, check.time)
    if numbers:
        known = [each.number for each in in_use if each.number]
        for number in numbers:
            check_known(
                number,
                known,
                "检测时没有在用的气瓶",
                "At the time of the test no cylinder in use had the number",
            )
        return [each for each in in_use if each.number in numbers]
    channel = stack.channels[check.channel].channel
    parts = [stack.channels[term.channel].channel for term in channel.terms if term.channel in stack.channels]
    names = {folded(name) for each in (channel, *parts) for name in _names(each, rule)}
    if check.test in rule.only:
        names = set(map(folded, rule.only[check.test]))
    return [each for each in in_use if folded(each.level) in levels and names & _gases(each)]


def _names(channel: Channel, rule: StandardGas) -> Sequence[str]:
    return channel.id, channel.label.zh, channel.label.en, *channel.aliases, *rule.names.get(channel.id, ())


def _gases(cylinder: Cylinder) -> set[str]:
    """A mixture goes by each of its gases, as in "SO2+NO" or "NH3/N2"."""
    name = unicodedata.normalize("NFKC", cylinder.gas)
    return {folded(each) for each in (*re.split(r"[+/,、]", name), *re.split(r"[+/,、()\s]", name))}


def _words(text: str) -> list[str]:
    return [each.strip() for each in re.split("[,，、]", text) if each.strip()]


def _departures(cylinder: Cylinder, rule: StandardGas, day: date) -> Iterator[Departure]:
    name, uncertainty = _name(cylinder), cylinder.uncertainty
    if cylinder.expires and cylinder.expires < day:
        text = Text(
            f"标准气体 {name} 的有效期至 {cylinder.expires}，检测时已过期。如已换瓶，请登记新气瓶。",
            f"The cylinder {name} was good only until {cylinder.expires}. If it was changed, record the new one.",
        )
        yield Departure(EXPIRY, text, rule.expiry_clause)
    if uncertainty is not None and folded(cylinder.level) != ZERO and exceeds(uncertainty, rule.uncertainty):
        text = Text(
            f"标准气体 {name} 的不确定度为 {uncertainty:g} %，规程要求不超过 {rule.uncertainty:g} %。",
            f"The cylinder {name} is uncertain by {uncertainty:g} %; the procedure allows {rule.uncertainty:g} %.",
        )
        yield Departure(UNCERTAINTY, text, rule.clause)


def _unknown(cylinder: Cylinder, rule: StandardGas) -> Departure:
    name = _name(cylinder)
    text = Text(
        f"标准气体 {name} 的登记中没有不确定度。请按原时间重新登记气瓶；要计入检测活动，再撤销本记录并重新录入。",
        f"The record of the cylinder {name} gives no uncertainty. Record the cylinder again, with its original "
        "time. For a campaign, then withdraw this check and record it again.",
    )
    return Departure(UNCERTAINTY, text, rule.clause)


def _name(cylinder: Cylinder) -> str:
    return " ".join(filter(None, (cylinder.gas, cylinder.concentration, cylinder.number)))
