"""The table `[tax]`, and each channel's `tax_equivalent_kg`.

No stored result depends on them, so today's apply to whichever quarter is asked for. Only rates can be dated.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from cems_core.config.problems import Place
from cems_core.config.schema import salvage
from cems_core.config.values import ONE_OR_MORE, Invalid, Name, Positive
from cems_core.model.options import Options
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.standard import Standard
from cems_core.model.text import Text

LOWEST_RATE, HIGHEST_RATE = 1.2, 12  # yuan an equivalent (the tax law, schedule 1)

Kilograms = float | Literal[False]  # in one equivalent; False for a pollutant that is not taxed
Breach = Literal["day", "rate", "untaxed", "exempt"]


def _is_equivalent(written: object) -> bool:
    if isinstance(written, bool):
        return not written
    return isinstance(written, int | float) and isfinite(written) and written > 0


def _equivalent(written: object) -> object:
    if not _is_equivalent(written):
        raise Invalid(
            "应为大于 0 的千克数，如 0.95；不征税的污染物请写 false。",
            "Write the kilograms, above 0, like 0.95; or false for a pollutant that is not taxed.",
        )
    return written


TaxEquivalent = Annotated[float | bool | None, PlainValidator(_equivalent)]


class Rates(Options):
    rate_yuan: Positive | None = None
    rates_yuan: dict[str, Positive] = Field(default_factory=dict)  # by channel

    @property
    def has_rates(self) -> bool:
        return bool(self.rate_yuan or self.rates_yuan)

    def rate_of(self, channel: str) -> float | None:
        return self.rates_yuan.get(channel, self.rate_yuan)


class TaxTable(Rates):
    until: dict[str, Rates] = Field(default_factory=dict)  # earlier rates, by their last quarter
    pollutants_taxed: int = Field(default=3, ge=3)
    substitutes_in_mass: bool = True
    relief_on: Literal["corrected", "measured"] = "corrected"
    exact_step_qualifies: bool = True
    exceedance_forfeits: Literal["plant", "outlet", "pollutant"] = "plant"
    forfeited_for: Literal["month", "quarter"] = "month"
    also_forfeited_by: Annotated[tuple[Breach, ...], ONE_OR_MORE] = ("day", "rate", "untaxed")
    exempt_stacks: Annotated[tuple[Name, ...], ONE_OR_MORE] = ()

    def dated(self, quarter: str) -> str | None:
        """The key in `until` of this quarter's rates. None if today's apply."""
        return min((each for each in self.until if each >= quarter), default=None)

    def of_quarter(self, quarter: str) -> "TaxTable":
        """With the rates of a quarter such as 2026Q1, and no others."""
        last = self.dated(quarter)
        return self.model_copy(update={"until": {}, **(dict(self.until[last]) if last else {})})


@dataclass(frozen=True)
class TaxSettings:
    """The table, and the equivalents that the station file gives and that the installed plugins declare."""

    table: TaxTable = field(default_factory=TaxTable)
    given: Mapping[tuple[str, str], Kilograms] = field(default_factory=dict)  # by stack and channel
    declared: Mapping[tuple[str | None, str], Kilograms] = field(
        default_factory=dict
    )  # by plugin and channel

    def equivalent_kg(self, stack: str, channel: ChannelSettings) -> Kilograms | None:
        """None if nobody has said. The channel may be one that the stack has since dropped."""
        return self.given.get((stack, channel.id), self.declared.get((channel.plugin, channel.id)))


def unlawful_rate(rate: float) -> Text | None:
    """Says so if no province may set this rate."""
    if LOWEST_RATE <= rate <= HIGHEST_RATE:
        return None
    return Text(
        f"税额 {rate:g} 元不在法定幅度（每污染当量 {LOWEST_RATE} 至 {HIGHEST_RATE} 元）内，请核对。",
        f"A rate of {rate:g} yuan is outside the law's {LOWEST_RATE} to {HIGHEST_RATE} an equivalent. Check it.",
    )


def read_tax(
    root: Place, stacks: Mapping[str, StackSettings], standards: Mapping[str, Standard]
) -> TaxSettings:
    table = salvage(TaxTable, root / "tax")
    written = {
        (stack, name): (channels / name / "tax_equivalent_kg").value
        for stack in stacks
        for channels in [root / "stacks" / stack / "channels"]
        for name in channels.names
    }
    settings = TaxSettings(
        table,
        given={key: kg for key, kg in written.items() if _is_equivalent(kg)},
        declared={
            (plugin, each.id): each.tax_equivalent_kg
            for plugin, standard in standards.items()
            for each in standard.channels
            if each.tax_equivalent_kg is not None
        },
    )
    _check_rates(table, settings, stacks, root / "tax")
    for quarter, rates in table.until.items():
        place = root / "tax" / "until" / quarter
        if not re.fullmatch("[0-9]{4}Q[1-4]", quarter):
            place.error(
                "应为适用该税额的最后一个季度，如 2026Q4。",
                "Name the last quarter of these rates, like 2026Q4.",
            )
        elif not rates.has_rates:
            place.error("请填写当时的 rate_yuan。", "Give the rate_yuan of that time.")
        _check_rates(rates, settings, stacks, place)
    outlets = [name for name, each in stacks.items() if each.role == "outlet"]
    for name in table.exempt_stacks:
        (root / "tax" / "exempt_stacks").among(
            name, outlets, f"没有排放口 {name}。", f"There is no outlet {name}."
        )
    for stack in stacks.values():
        _check_parts(settings, stack, root / "stacks" / stack.id / "channels")
    return settings


def _check_rates(
    table: Rates, settings: TaxSettings, stacks: Mapping[str, StackSettings], place: Place
) -> None:
    """A rate under a wrong name would silently leave its pollutant at the general one."""
    known = {name for (_, name), kg in [*settings.given.items(), *settings.declared.items()] if kg}
    own = {
        each.id
        for stack in stacks.values()
        for each in stack.pollutants
        if not each.channel.component and settings.equivalent_kg(stack.id, each) is not False
    }
    if table.rate_yuan and (doubt := unlawful_rate(table.rate_yuan)):
        (place / "rate_yuan").warn(doubt.zh, doubt.en)
    for name, rate in table.rates_yuan.items():
        here = place / "rates_yuan" / name
        here.among(name, sorted(known | own), f"没有应税污染物 {name}。", f"{name} is no taxable pollutant.")
        if isinstance(here.value, bool):
            here.error("应为数字，如 1.2。", "Write a number, like 1.2.")
        elif doubt := unlawful_rate(rate):
            here.warn(doubt.zh, doubt.en)


def _check_parts(settings: TaxSettings, stack: StackSettings, place: Place) -> None:
    """A pollutant's parts are taxed in it, and not a second time."""
    for whole in (each for each in stack.pollutants if settings.equivalent_kg(stack.id, each)):
        for part in (term.channel for term in whole.channel.terms):
            if settings.given.get((stack.id, part)):
                (place / part / "tax_equivalent_kg").error(
                    f"{part} 已计入 {whole.id}，不能重复计税。请删去此项。",
                    f"{part} is taxed as a part of {whole.id}, and would count twice. Remove this key.",
                )
