"""Which test a stack's channel is judged by, and on what settings."""

from collections.abc import Sequence

from cems_core.model.editions import FLUE_CONTROL
from cems_core.model.errors import InputError, RemediableError, no_channel
from cems_core.model.qa import Test
from cems_core.model.remedies import RECOMPUTE, Option
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.sheets import ReadingBasis, Row, Trial
from cems_core.model.standard import Rules
from cems_core.model.units import Unit
from cems_core.model.verdicts import Standing, Verdict
from cems_core.qa.catalog import judge, tests_for
from cems_core.qa.drift import Drift
from cems_core.qa.flue import like_the_gases
from cems_core.records.lookup import check_known, look_up
from cems_core.station.station import Station

ROUTINE = "routine"


def find_test(
    station: Station, stack: str, test_id: str, channel: str | None = None, plugin: str | None = None
) -> Test:
    """The test as it stands today, to read a sheet by. With no channel, that of any channel which has it."""
    settings = station.config.stack(stack)
    if channel is not None and channel not in settings.channels:
        raise no_channel(stack, channel, settings.channels)
    if channel is None:
        offered = {name: offered_tests(station, settings, name, plugin) for name in settings.channels}
        channel = next((name for name, tests in offered.items() if test_id in tests), next(iter(offered)))
    return candidates(station, settings, test_id, channel, plugin)[0][1]


def channel_of(stack: StackSettings, channel: str) -> ChannelSettings:
    """`stack` is as it was at the time of a test."""
    if channel not in stack.channels:
        raise RemediableError(
            f"检测时 {stack.id} 还没有通道 {channel}。请检查日期，或先追溯重算，把现在的设置用于那段时间。",
            f"{stack.id} had no channel {channel} at that time. Check the date, or apply today's settings to it.",
            RECOMPUTE(stack=stack.id),
        )
    return stack.channels[channel]


def rules_of(station: Station, stack: StackSettings, plugin: str) -> Rules:
    check_known(plugin, stack.plugins, f"{stack.id} 未启用插件", f"{stack.id} has no plugin")
    return station.config.rules(stack, plugin)


def candidates(
    station: Station, stack: StackSettings, test_id: str, channel: str, plugin: str | None
) -> list[tuple[str | None, Test]]:
    """Each standard's version of the test, with its plugin."""
    offered = offered_tests(station, stack, channel, plugin)
    return look_up(test_id, offered, f"{channel} 没有检测项目", f"{channel} has no test")


def offered_tests(
    station: Station, stack: StackSettings, channel: str, plugin: str | None
) -> dict[str, list[tuple[str | None, Test]]]:
    """A pollutant has its plugin's tests. A flue parameter has those of every plugin on the stack.

    The core's own test of it is used only where none of them has one.
    """
    own = channel_of(stack, channel).plugin
    found: dict[str, list[tuple[str | None, Test]]] = {}
    sources: Sequence[str | None] = [plugin or own] if plugin or own else list(stack.plugins)
    for source in sources or [None]:
        rules = rules_of(station, stack, source) if source else Rules()
        for name, test in tests_for(rules, channel).items():
            found.setdefault(name, []).append((source, test))
    if own or not stack.follows(FLUE_CONTROL):
        return found
    return {name: _of_own_standards(station, stack, versions) for name, versions in found.items()}


def _of_own_standards(
    station: Station, stack: StackSettings, versions: list[tuple[str | None, Test]]
) -> list[tuple[str | None, Test]]:
    rules = {name: station.config.rules(stack, name) for name in stack.plugins}
    declared = [each for each in versions if each[0] and each[1] in rules[each[0]].tests] or versions
    if not stack.o2_out_of_control:
        return declared
    return [(name, like_the_gases(test, rules.values())) for name, test in declared]


def strictest_verdict(
    station: Station, stack: StackSettings, test_id: str, plugin: str | None, trial: Trial
) -> tuple[str | None, Verdict]:
    """Where several standards judge one flue parameter, the strictest counts.

    One that has no such campaign cannot refuse a sheet that is good enough for those that have. A campaign's test
    need follow only one standard's procedure: another's campaign judges it again by its own.
    """
    verdicts, refused = [], []
    for source, test in candidates(station, stack, test_id, trial.channel.id, plugin):
        try:
            own = test.of_one_row() if isinstance(test, Drift) and test.each_row_is_a_check else test
            verdicts.append((source, judge(own, trial)))
        except InputError as error:
            if source is None or trial.purpose in purposes(rules_of(station, stack, source)):
                raise
            refused.append(error)
    if not verdicts:
        raise refused[0]
    if trial.purpose != ROUTINE and any(
        source and verdict.conforms and trial.purpose in purposes(rules_of(station, stack, source))
        for source, verdict in verdicts
    ):
        verdicts = [(source, each) for source, each in verdicts if each.conforms or not each.within_limits]
    return max(verdicts, key=_strictness)


def purposes(*rules: Rules) -> list[str]:
    """What a test may be done for."""
    return [ROUTINE, *(campaign.id for each in rules for campaign in each.campaigns)]


def _strictness(judged: tuple[str | None, Verdict]) -> tuple[bool, bool, float]:
    verdict = judged[1]
    used = [-(result.margin or 0) / result.limit for result in verdict.results if result.limit]
    return verdict.standing == Standing.OUT_OF_CONTROL, not verdict.passed, max(used, default=0)


def trial_on(
    station: Station,
    stack: StackSettings,
    channel: str,
    rows: Sequence[Row],
    unit: Unit | None,
    full_scale: float | None,
    purpose: str,
) -> Trial:
    """A sheet with its channel's settings, ready to be judged. Its unit is the analyzer's unless one is given."""
    settings = channel_of(stack, channel)
    unit = unit or settings.unit
    from_reading = reading_factor(settings, settings.unit, unit)
    if full_scale is None and settings.full_scale:
        full_scale = settings.full_scale * from_reading
    return Trial(
        rows=rows,
        channel=settings.channel,
        unit=unit,
        calendar=station.calendar,
        full_scale=full_scale,
        emission_limit=settings.emission_limit and settings.emission_limit / settings.factor * from_reading,
        expressed_as=settings.expressed_as,
        purpose=purpose,
        basis=basis_of(stack, channel),
    )


def basis_of(stack: StackSettings, channel: str) -> ReadingBasis:
    settings = channel_of(stack, channel)
    return ReadingBasis(
        wet=settings.basis == "wet",
        actual=settings.conditions == "actual",
        barometric_kpa=stack.barometric_kpa,
        reference_o2=settings.reference_o2,
        reference_excess_air=settings.reference_excess_air,
    )


def reading_factor(settings: ChannelSettings, source: Unit, target: Unit) -> float:
    there, back = (settings.channel.factor_from(unit, settings.expressed_as) for unit in (source, target))
    if there is None or back is None:
        raise RemediableError(
            f"{settings.id} 不能以 {target} 计。请改用 {settings.unit}。",
            f"{settings.id} cannot be given in {target}. Give it in {settings.unit}.",
            Option("unit", settings.unit),
        )
    return there / back
