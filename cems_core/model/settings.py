"""A stack's settings, resolved against its plugins.

They are complete in themselves, so the store can keep dated copies and the engine needs no plugin to
convert a reading. Stored copies must stay readable: give every new field a default.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

from cems_core.model.averages import Average
from cems_core.model.channels import Channel
from cems_core.model.editions import FIRST_EDITION, Correction
from cems_core.model.flue import HUMIDITY, PRESSURE, TEMPERATURE
from cems_core.model.heating import Waiver
from cems_core.model.limits import Limit, LimitLevel, Quantity
from cems_core.model.operating_states import Allowance, MarkingDeadline, OperatingState
from cems_core.model.periods import ALWAYS, Calendar, Period, Span, union, without
from cems_core.model.units import MEGAWATT, AnyUnit, Unit, unit_factor

SERVICE_DATES = ("in_service", "retired")  # of a stack; the newest hold for all time, the past too


@dataclass(frozen=True)
class MonthRule:
    """How many working days make a month's mean valid. A working day is a valid one, or one of stoppage.

    Attributes:
        days: The working days that any month but February needs.
        february: The working days that February needs.
    """

    days: int = 25
    february: int = 23


@dataclass(frozen=True, kw_only=True)
class Analyzer:
    """The instrument behind a channel, as its nameplate has it. No result depends on it."""

    maker: str | None = None
    model: str | None = None
    serial: str | None = None
    principle: str | None = None


@dataclass(frozen=True, kw_only=True)
class ChannelSettings:
    channel: Channel
    unit: AnyUnit  # of the reading, `constant`, `full_scale` and `intercept`
    plugin: str | None = None  # None for flue parameters and custom channels
    source: str | None = None  # device.point
    constant: float | None = None
    expressed_as: str | None = None
    basis: Literal["dry", "wet"] = "dry"
    conditions: Literal["standard", "actual"] = "standard"
    full_scale: float | None = None
    high_full_scale: float | None = None  # of an analyzer with two ranges; `full_scale` is then the low one
    slope: float = 1.0
    intercept: float = 0.0
    calibration: Literal["manual", "automatic"] = "manual"  # of the velocity; a pollutant's is its plugin's
    cycle_seconds: float | None = None  # of an analyzer that gives a result only now and then
    pitot_coefficient: float | None = None  # of a velocity whose source is a differential pressure
    pitot_unit: Unit | None = None  # of that pressure
    gas_molar_mass: float | None = None  # g/mol of the dry flue gas; or else
    gas_density: float | None = None  # kg/m³ of the wet flue gas at standard conditions
    reference_o2: float | None = None  # the stack's, unless the channel overrides it; never both
    reference_excess_air: float | None = None
    limit: float | None = None  # the hourly one alone, in the reporting unit; read it as `hourly_limit`
    warn: float | None = None
    rate_limit_kg_h: float | None = None
    annual_limit_t: float | None = None
    daily_limit: float | None = None
    target: float | None = None
    lowest: float | None = None
    highest: float | None = None
    window_minutes: int | None = None  # over which those two are judged; None means 60
    alarm_only: bool | None = None  # whether those two are no limits of the permit
    removal_limit: float | None = None  # the least share of the inlet's mass that must be removed, in %
    removal_from_kg_h: float | None = None  # at the inlet, from which that applies
    mean_of: tuple[str, ...] | None = None  # the station file's or else the plugin's, less those switched off
    median_of: tuple[str, ...] | None = None
    fewest_members: int | None = None
    rated_mw: float | None = None  # the output that is a load of 100 %
    analyzer: Analyzer = Analyzer()

    @property
    def id(self) -> str:
        return self.channel.id

    @property
    def limits(self) -> tuple[Limit, ...]:
        """Every limit that is set for it. All judging goes by these, and not by the keys behind them."""
        declared = (
            (Quantity.CONCENTRATION, Period.HOUR, self.limit, LimitLevel.PERMIT),
            (Quantity.CONCENTRATION, Period.HOUR, self.warn, LimitLevel.WARNING),
            (Quantity.CONCENTRATION, Period.HOUR, self.target, LimitLevel.TARGET),
            (Quantity.CONCENTRATION, Period.DAY, self.daily_limit, LimitLevel.PERMIT),
            (Quantity.RATE, Period.HOUR, self.rate_limit_kg_h, LimitLevel.PERMIT),
            (Quantity.MASS, Period.YEAR, self.annual_limit_t, LimitLevel.PERMIT),
        )
        periods = (
            Limit(what, period, bound, level) for what, period, bound, level in declared if bound is not None
        )
        windows = (
            Limit(
                Quantity.CONCENTRATION,
                Period.MINUTE,
                bound,
                LimitLevel.WARNING if self.alarm_only else LimitLevel.PERMIT,
                minutes=self.window_minutes or 60,
                is_floor=floor,
            )
            for bound, floor in ((self.lowest, True), (self.highest, False))
            if bound is not None
        )
        removal = (
            Limit(Quantity.REMOVAL, Period.HOUR, bound, is_floor=True)
            for bound in filter(None, [self.removal_limit])
        )
        return (*periods, *windows, *removal)

    @property
    def hourly_limit(self) -> float | None:
        """The most that an hour's concentration may be. A channel with none may still have other `limits`."""
        return self.limit

    @property
    def emission_limit(self) -> float | None:
        """One figure for the permitted concentration: the hourly limit, else the daily one, else a window's."""
        return next((each.bound for each in self.limits if each.is_ceiling), None)

    @property
    def average(self) -> Average | None:
        """How it is made from its members, if it is a mean or a median."""
        if not (members := self.mean_of or self.median_of):
            return None
        return Average(members, bool(self.median_of), self.fewest_members or len(members) // 2 + 1)

    def limit_on(
        self, quantity: Quantity, level: LimitLevel = LimitLevel.PERMIT, period: Period | None = None
    ) -> Limit | None:
        """The limit over `period`, which by default is the hour, and for a mass the year."""
        wanted = quantity, level, period or (Period.YEAR if quantity == Quantity.MASS else Period.HOUR)
        return next(
            (each for each in self.limits if (each.quantity, each.level, each.period) == wanted), None
        )

    @property
    def wired(self) -> bool:
        """Whether the station file says where its readings come from."""
        return self.source is not None or self.constant is not None

    def full_scale_for(self, reading: float) -> float | None:
        """That of the lower range that holds the reading."""
        return (
            self.high_full_scale
            if self.high_full_scale and reading > (self.full_scale or 0)
            else self.full_scale
        )

    @property
    def is_corrected(self) -> bool:
        """Whether the channel is corrected to a reference oxygen content or excess air."""
        return self.channel.corrects and (self.reference_o2, self.reference_excess_air) != (None, None)

    @property
    def density_inputs(self) -> tuple[Channel, ...]:
        """What a pitot needs for the density of the gas; nothing for any other channel."""
        if not self.pitot_coefficient:
            return ()
        return (TEMPERATURE, PRESSURE, HUMIDITY) if self.gas_molar_mass else (TEMPERATURE, PRESSURE)

    def factor_from(self, unit: Unit) -> float | None:
        """From `unit` to the reporting unit, or None if it cannot be converted."""
        if self.rated_mw and (to_megawatts := unit_factor(unit, MEGAWATT)):
            return 100 * to_megawatts / self.rated_mw
        return self.channel.factor_from(unit, self.expressed_as)

    @property
    def factor(self) -> float:
        """From the reading's unit to the reporting unit."""
        factor = self.factor_from(self.unit)
        if factor is None:
            raise ValueError(f"{self.id} cannot be read in {self.unit}")
        return factor


@dataclass(frozen=True, kw_only=True)
class PluginUse:
    """A plugin as one stack has enabled it."""

    options: Mapping[str, Any] = field(default_factory=dict)  # its settings model, dumped as JSON values
    month: MonthRule = MonthRule()


@dataclass(frozen=True, kw_only=True)
class StackSettings:
    id: str
    name: str
    channels: Mapping[str, ChannelSettings]  # pollutants in the plugins' order, then flue parameters
    plugins: Mapping[str, PluginUse] = field(default_factory=dict)
    area_m2: float | None = None
    velocity_coefficient: float = 1.0
    barometric_kpa: float = 101.325
    hour_method: Literal["means", "minutes"] = "means"
    role: Literal["outlet", "process"] = "outlet"
    in_service: date | None = None
    retired: date | None = None
    state_from: str | None = None
    inlet: str | None = None  # the process duct before its treatment
    permit: str | None = None  # the number of the discharge permit
    o2_out_of_control: bool = True  # whether oxygen's drift has the thresholds of the stack's gases
    exempt_hours_in_daily_mean: bool = False
    edition: int = FIRST_EDITION  # of the calculation rules; no key of the station file sets it
    states: Mapping[str, OperatingState] = field(default_factory=dict)  # its industry's, by id
    allowances: Mapping[str, Allowance] = field(default_factory=dict)
    marking: MarkingDeadline | None = None
    waivers: tuple[Waiver, ...] = ()  # of its standards' temperatures; no result depends on them

    def follows(self, correction: Correction) -> bool:
        """Whether the corrected rule holds under these settings, and not the one before it."""
        return self.edition >= correction.edition

    def dated_like(self, other: "StackSettings") -> "StackSettings":
        """With the other's dates of service. The newest hold for all time, so they never set two epochs apart."""
        return replace(self, in_service=other.in_service, retired=other.retired)

    @property
    def pollutants(self) -> list[ChannelSettings]:
        return [each for each in self.channels.values() if each.channel.is_pollutant]

    def service(self, calendar: Calendar) -> Span:
        """All time, less what lies before `in_service` or after `retired`."""
        return Span(
            calendar.instant(self.in_service) if self.in_service else ALWAYS.start,
            calendar.instant(self.retired) if self.retired else ALWAYS.end,
        )

    def members_of(self, channel: str) -> list[str]:
        """The channels of which it is a mean or a median, and theirs in turn."""
        found = [channel]
        for name in found:
            average = self.channels[name].average if name in self.channels else None
            found += [each for each in (average.members if average else ()) if each not in found]
        return found[1:]

    def guards_floor(self, channel: str) -> bool:
        """Whether only a named state, within its bounds, lifts the channel's `lowest`. If not, St, Sd or B does."""
        return any(each.lifts_floor(channel) for each in self.states.values())

    def sharing(self, allowance: Allowance) -> list[OperatingState]:
        """The states whose time is taken from the allowance."""
        return [each for each in self.states.values() if each.allowance == allowance.id]

    def month_rule(self, channel: str) -> MonthRule:
        """A pollutant follows its plugin. A flue parameter is valid whenever any plugin's month could be."""
        settings = self.channels[channel]
        if settings.plugin:
            return self.plugins[settings.plugin].month
        if settings.channel.is_pollutant:
            return MonthRule()
        return min(
            (use.month for use in self.plugins.values()), key=lambda rule: rule.days, default=MonthRule()
        )


class Timeline:
    """Which settings were in force when."""

    def __init__(self, layers: Iterable[tuple[Span, StackSettings]]) -> None:
        """Each layer covers those before it, over its own span. The first covers all time."""
        self._epochs: list[tuple[Span, StackSettings]] = []
        for span, settings in layers:
            kept = [(part, old) for whole, old in self._epochs for part in without([whole], [span])]
            self._epochs = sorted([*kept, (span, settings)], key=lambda epoch: epoch[0])

    def __iter__(self) -> Iterator[tuple[Span, StackSettings]]:
        return iter(self._epochs)

    def at(self, instant: float) -> StackSettings:
        index = bisect_right(self._epochs, instant, key=lambda epoch: epoch[0].start)
        return self._epochs[max(index - 1, 0)][1]

    def during(self, span: Span) -> list[tuple[Span, StackSettings]]:
        return [(part, settings) for whole, settings in self._epochs if (part := whole & span)]

    def channels(self, span: Span) -> dict[str, ChannelSettings]:
        """Every channel that was set up at any time in `span`, as it last was."""
        epochs = [settings.channels for _, settings in self.during(span)]
        found: dict[str, ChannelSettings] = {}
        for channels in reversed(epochs):
            found |= {name: each for name, each in channels.items() if name not in found}
        return found

    def pollutants(self, span: Span) -> dict[str, ChannelSettings]:
        return {name: each for name, each in self.channels(span).items() if each.channel.is_pollutant}

    def window_limits(self, span: Span) -> list[tuple[Span, str, Limit]]:
        """The permit's limits on windows, each with the part of `span` in which it held and its channel."""
        return [
            (part, name, limit)
            for part, stack in self.during(span)
            for name, each in stack.channels.items()
            for limit in each.limits
            if limit.is_window and limit.level == LimitLevel.PERMIT
        ]

    def daily_limited(self, span: Span) -> set[str]:
        """The pollutants that had a daily limit at any time in `span`."""
        return {each.id for _, stack in self.during(span) for each in stack.pollutants if each.daily_limit}

    def states(self, span: Span) -> dict[str, OperatingState]:
        """Every operating state that was declared at any time in `span`, as it last was."""
        epochs = [settings.states for _, settings in self.during(span)]
        return {name: each for states in epochs for name, each in states.items()}

    def since_edition(self, edition: int) -> list[Span]:
        """The spans that follow this edition of the rules, or a later one."""
        return union(span for span, settings in self._epochs if settings.edition >= edition)

    @property
    def latest(self) -> StackSettings:
        return self._epochs[-1][1]
