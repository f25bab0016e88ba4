"""The permit limits that one of our own stations reports, beside those by which the centre judges it.

They judge only once an administrator adopts them, so a station cannot loosen its own limit here.
"""

from dataclasses import dataclass

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.statuses.latest import LatestStatus
from cems_core.model.channels import Channel
from cems_core.model.limits import Quantity
from cems_core.model.periods import Period
from cems_core.model.status_report import Breach, PermitLimit
from cems_core.model.text import Text
from cems_core.model.units import Unit, unit_factor

_KEYS = {Period.HOUR.value: "limits", Period.DAY.value: "daily_limits"}


@dataclass(frozen=True)
class SiteLimit:
    key: str  # of `StationSettings`
    channel: Channel
    bound: float  # in the channel's reporting unit at the centre
    entered: float | None  # at the centre

    @property
    def name(self) -> Text:
        zh, en = ("小时", "hourly") if self.key == "limits" else ("日均", "daily")
        return Text(f"{self.channel.label.zh}的{zh}限值", f"The {en} limit of {self.channel.label.en}")

    @property
    def figure(self) -> str:
        return f"{self.bound:.12g} {self.channel.unit.symbol}".strip()

    @property
    def words(self) -> Text:
        name, there = self.name, self.figure
        if self.entered is None:
            return Text(
                f"{name.zh}：现场为 {there}，中心尚未采用",
                f"{name.en} is {there} on site, and not yet adopted here",
            )
        here = f"{self.entered:.12g}"
        return Text(
            f"{name.zh}不一致：中心为 {here}，现场为 {there}",
            f"{name.en} is {here} here, and {there} on site",
        )


def unadopted(centre: Centre, station: RemoteStation, status: LatestStatus | None) -> list[SiteLimit]:
    """Those that the centre lacks or has another figure for. Rates, windows and floors are judged only on site."""
    found = (_as_here(centre, station, each) for each in (status and status.stack.limits) or ())
    return [each for each in found if each and each.bound != each.entered]


def judged_on_site(centre: Centre, station: RemoteStation, status: LatestStatus | None) -> tuple[Text, ...]:
    """The labels of the channels with a limit on a day or less by which the centre cannot judge, or does not yet."""
    found = (
        channel_of(centre, each).label
        for each in (status and status.stack.limits) or ()
        if each.quantity != Quantity.MASS
        if not (here := _as_here(centre, station, each)) or here.entered is None
    )
    return tuple(dict.fromkeys(found))


def channel_of(centre: Centre, told: PermitLimit | Breach) -> Channel:
    """The centre's channel for one that a station names."""
    factors = centre.config.factors
    known = None if told.code else factors.channels.get(told.channel)
    return known or factors.described(factors.channel(told.code or told.channel, {}))


def _as_here(centre: Centre, station: RemoteStation, told: PermitLimit) -> SiteLimit | None:
    if (
        told.quantity != Quantity.CONCENTRATION
        or told.is_floor
        or told.period not in _KEYS
        or told.bound <= 0
    ):
        return None
    factors, key = centre.config.factors, _KEYS[told.period]
    channel = (
        factors.channel(told.code, station.settings.units)
        if told.code
        else factors.channels.get(told.channel)
    )
    if not channel or channel.id in factors.floors:
        return None
    if not (scale := unit_factor(Unit.of(told.unit), channel.unit, channel.molar_mass)):
        return None
    bound = float(f"{told.bound * scale:.12g}")
    return SiteLimit(key, channel, bound, getattr(station.settings, key).get(channel.id))
