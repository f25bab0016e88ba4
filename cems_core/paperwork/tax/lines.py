"""One outlet's tax for one month: a line for each taxable pollutant."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import fsum

from cems_core.config.tax import TaxTable
from cems_core.model.channels import Channel
from cems_core.model.flags import Source
from cems_core.model.periods import Period
from cems_core.paperwork.statistics import ChannelStatistics
from cems_core.paperwork.tax.arithmetic import in_fen, largest
from cems_core.paperwork.tax.relief import Forfeit, Relief


@dataclass(frozen=True, kw_only=True)
class TaxLine:
    """One pollutant of one outlet in one month.

    Attributes:
        hours: Those of the month.
        taxed: Whether it is among the outlet's pollutants with the most equivalents.
        counted_as: The channel that measures the same pollutant and is taxed in its place, if there is one.
        exempt: Whether the outlet claims an exemption, and kept its limits.
        provisional: Whether time alone can still change its tax.
    """

    hours: ChannelStatistics
    mass_kg: float
    equivalent_kg: float
    taxed: bool
    counted_as: str | None
    rate_yuan: float | None
    relief: Relief
    exempt: bool
    provisional: bool

    @property
    def stack(self) -> str:
        return self.hours.stack

    @property
    def channel(self) -> Channel:
        return self.hours.channel

    @property
    def month(self) -> str:
        return self.hours.calendar.name(Period.MONTH, self.hours.span.start)

    @property
    def equivalents(self) -> float:
        return self.mass_kg / self.equivalent_kg

    @property
    def substituted_kg(self) -> float:
        return fsum(each.amount or 0 for each in self.hours.substitutes)

    @property
    def full_yuan(self) -> Decimal:
        """The tax before relief or exemption."""
        return self.at_share(1)

    @property
    def tax_yuan(self) -> Decimal:
        return self.at_share(0 if self.exempt else self.relief.share)

    def at_share(self, share: float) -> Decimal:
        return in_fen(self.equivalents * (self.rate_yuan or 0) * share if self.taxed else 0)


def lines_of(
    pollutants: Sequence[ChannelStatistics],
    equivalent_kg: Mapping[str, float],
    forfeits: Sequence[Forfeit],
    table: TaxTable,
) -> Iterator[TaxLine]:
    """One outlet's lines for a month, from its taxable pollutants. One that has no mass at all has no line."""
    weighed = [each for each in pollutants if each.mass_kg is not None]
    masses = {each.channel.id: _mass_kg(each, table) for each in weighed}
    equivalents = {name: mass / equivalent_kg[name] for name, mass in masses.items()}
    doubles = _doubles([each.channel for each in weighed], equivalents)
    ranked = {name: each for name, each in equivalents.items() if name not in doubles}
    taxed = largest(ranked, table.pollutants_taxed)
    moving = {each.channel.id for each in weighed if each.provisional and table.substitutes_in_mass}
    ranks_can_move = bool(moving) and len(ranked) > table.pollutants_taxed
    for each in weighed:
        name, relief = each.channel.id, Relief.of(each, forfeits, table)
        judged_on = each.calendar.span(Period(table.forfeited_for), each.span.start)
        yield TaxLine(
            hours=each,
            mass_kg=masses[name],
            equivalent_kg=equivalent_kg[name],
            taxed=name in taxed,
            counted_as=doubles.get(name),
            rate_yuan=table.rate_of(name),
            relief=relief,
            exempt=each.stack in table.exempt_stacks and _kept_its_limits(relief, weighed),
            provisional=each.now < judged_on.end or name in moving or ranks_can_move,
        )


def _kept_its_limits(relief: Relief, outlet: Sequence[ChannelStatistics]) -> bool:
    """A month without a valid hour shows nothing, nor does one that no limit judged."""
    return relief.mean is not None and not relief.forfeits and any(each.was_judged for each in outlet)


def _mass_kg(month: ChannelStatistics, table: TaxTable) -> float:
    if table.substitutes_in_mass:
        return month.mass_kg or 0.0
    return fsum(each.amount or 0 for each in month.hours if each.source != Source.SUBSTITUTED)


def _doubles(channels: Sequence[Channel], equivalents: Mapping[str, float]) -> dict[str, str]:
    """Channels with one HJ 212 code measure one pollutant. It is taxed once, by the one that has the most."""
    kept: dict[str, str] = {}
    doubles = {}
    for each in sorted(channels, key=lambda each: -equivalents[each.id]):
        if each.hj212_code and (first := kept.setdefault(each.hj212_code, each.id)) != each.id:
            doubles[each.id] = first
    return doubles
