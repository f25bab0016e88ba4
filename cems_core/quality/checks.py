"""Recording tests, and reading them back."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cems_core.model.errors import InputError, RemediableError, no_channel
from cems_core.model.periods import MINUTE
from cems_core.model.qa import Test
from cems_core.model.remedies import LIST_CHECKS, Option
from cems_core.model.settings import ChannelSettings
from cems_core.model.sheets import Row, Trial
from cems_core.model.text import Text
from cems_core.model.units import Unit
from cems_core.model.verdicts import Standing
from cems_core.qa.conditions.times import each_alone
from cems_core.qa.duties import VERIFICATION
from cems_core.qa.sequences import of_a_sequence
from cems_core.quality.cylinders import with_cylinders
from cems_core.quality.history import restart_before
from cems_core.quality.judging import (
    ROUTINE,
    candidates,
    find_test,
    purposes,
    reading_factor,
    strictest_verdict,
    trial_on,
)
from cems_core.quality.superseding import store
from cems_core.quality.verdicts import figure
from cems_core.quality.wordings import is_named
from cems_core.records.effects import Effect
from cems_core.records.events.quality import RecordedCheck
from cems_core.records.lookup import check_known
from cems_core.station.station import Station

_CLOCK_SLACK = 5 * MINUTE  # between a tester's watch and the station
_ROUNDED = 0.02  # how far a full scale may be off for having been converted by hand


def check(station: Station, stack: str, number: int) -> RecordedCheck:
    for each in station.record(stack).checks(withdrawn=True):
        if each.id == number:
            return each
    raise RemediableError(
        f"{stack} 没有编号为 {number} 的检测记录。请在检测记录中核对编号。",
        f"{stack} has no check number {number}. See the list of checks.",
        LIST_CHECKS(stack=stack),
    )


def test_of(station: Station, recorded: RecordedCheck) -> Test:
    stack = station.timeline(recorded.stack).at(recorded.time)
    return candidates(station, stack, recorded.test, recorded.channel, recorded.plugin)[0][1]


def trial_of(station: Station, recorded: Sequence[RecordedCheck]) -> Trial:
    """Checks of one kind and channel as one sheet, in the last one's unit, and by the newest of their editions."""
    last = recorded[-1]
    stack = station.timeline(last.stack).at(last.time)
    settings = stack.channels[last.channel]
    readings = [heading.name for heading in test_of(station, last).all_headings if heading.kind == "reading"]
    rows = [
        {**row, **{name: row[name] * factor for name in readings if row.get(name) is not None}}
        for each in recorded
        for factor in [reading_factor(settings, each.unit, last.unit)]
        for row in each.rows
    ]
    trial = trial_on(station, stack, last.channel, rows, last.unit, last.full_scale, last.purpose)
    return replace(trial, edition=max(each.edition for each in recorded))


def record(
    station: Station,
    stack: str,
    test_id: str,
    rows: Sequence[Row],
    *,
    channel: str | None = None,
    plugin: str | None = None,
    unit: Unit | None = None,
    full_scale: float | None = None,
    time: int | None = None,
    purpose: str = ROUTINE,
    details: Mapping[str, str] | None = None,
    automatic: bool = False,
    supersede: str | None = None,
    dry_run: bool = False,
) -> tuple[list[RecordedCheck], Effect]:
    """Judge, store and apply a sheet: all of it or none. What is on record already is not stored again.

    With `supersede`, a reason, an earlier entry of the same test that differs is withdrawn in the same change.
    """
    judged = judged_checks(
        station,
        stack,
        test_id,
        rows,
        channel=channel,
        plugin=plugin,
        unit=unit,
        full_scale=full_scale,
        time=time,
        purpose=purpose,
        details=details,
        automatic=automatic,
    )
    stored = store(station, stack, judged, supersede, dry_run)
    return stored.checks, stored.effect


def judged_checks(
    station: Station,
    stack: str,
    test_id: str,
    rows: Sequence[Row],
    *,
    channel: str | None = None,
    plugin: str | None = None,
    unit: Unit | None = None,
    full_scale: float | None = None,
    time: int | None = None,
    purpose: str = ROUTINE,
    details: Mapping[str, str] | None = None,
    automatic: bool = False,
) -> list[RecordedCheck]:
    """A sheet's checks, judged by the newest edition whatever their date, and not stored yet.

    A row's own `channel` and `time` count before the arguments. A sheet's time is the end of its last row.
    `automatic` says that the station's own sequence took the readings.
    """
    timeline, judged = station.timeline(stack), []
    _check_purpose(station, stack, purpose)
    for name, sheet in _sheets(station, stack, test_id, rows, channel, plugin):
        when = _time(station, sheet, time)
        settings = timeline.at(when)
        trial = trial_on(station, settings, name, sheet, unit, full_scale, purpose)
        source, verdict = strictest_verdict(station, settings, test_id, plugin, trial)
        if automatic:
            verdict = of_a_sequence(
                verdict, candidates(station, settings, test_id, name, source)[0][1], trial
            )
        elif purpose == ROUTINE:
            remarks = _other_range(settings.channels[name], trial)
            verdict = replace(verdict, warnings=[*verdict.warnings, *remarks])
        judged.append(
            RecordedCheck(
                stack=stack,
                channel=name,
                plugin=source,
                test=test_id,
                time=when,
                purpose=purpose,
                unit=trial.unit,
                full_scale=trial.full_scale,
                rows=[dict(row) for row in sheet],
                passed=verdict.passed,
                standing=verdict.standing,
                verdict=verdict,
                edition=trial.edition,
                details=dict(details or {}),
            )
        )
        judged[-1] = with_cylinders(station, settings, judged[-1])
        if test_id == VERIFICATION and judged[-1].standing == Standing.OUT_OF_CONTROL:
            judged[-1] = judged[-1].but(restart=restart_before(station, stack, test_id, name, when))
    return judged


def _other_range(settings: ChannelSettings, trial: Trial) -> Iterator[Text]:
    """Limits are shares of the full scale, so a wrong one can turn a failure into a pass."""
    factor = reading_factor(settings, settings.unit, trial.unit)
    ranges = [each * factor for each in (settings.full_scale, settings.high_full_scale) if each]
    if not ranges or not trial.full_scale:
        return
    if not any(math.isclose(each, trial.full_scale, rel_tol=_ROUNDED) for each in ranges):
        given, own = (
            f"{' / '.join(map(figure, values))} {trial.unit.symbol}"
            for values in ([trial.full_scale], ranges)
        )
        yield Text(
            f"本次按满量程 {given} 评价，而 {settings.id} 当时设置的满量程为 {own}。请核对。",
            f"It was judged on a full scale of {given}, but {settings.id} was set to {own} at that time. Check it.",
        )


def _check_purpose(station: Station, stack: str, purpose: str) -> None:
    settings = station.config.stack(stack)
    known = purposes(*(station.config.rules(settings, plugin) for plugin in settings.plugins))
    check_known(purpose, known, f"{stack} 的标准中没有", f"No standard of {stack} has a campaign")


def by_channel(
    station: Station, stack: str, rows: Sequence[Row], default: str | None
) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in rows:
        found.setdefault(_channel(station, stack, row, default), []).append(row)
    if not found:
        raise InputError("检测表中没有数据行。", "The sheet has no rows of data.")
    return found


def _sheets(
    station: Station, stack: str, test_id: str, rows: Sequence[Row], channel: str | None, plugin: str | None
) -> Iterator[tuple[str, list[Row]]]:
    """The rows that are judged together, with their channel."""
    for name, own in by_channel(station, stack, rows, channel).items():
        if find_test(station, stack, test_id, name, plugin).each_row_is_a_check:
            yield from ((name, [row]) for row in each_alone(own))
        else:
            yield name, own


def _channel(station: Station, stack: str, row: Row, given: str | None) -> str:
    channels = station.config.stack(stack).channels
    if not (named := row.get("channel") or given):
        raise RemediableError(
            f"第 {row.get('row', 1)} 行没有通道。请指定通道，或在表中加一列 channel。",
            f"Row {row.get('row', 1)} names no channel. Give one, or add a column headed channel.",
            Option("channel"),
        )
    for name, each in channels.items():
        if is_named(each.channel, named):
            return name
    raise no_channel(stack, named, channels)


def _time(station: Station, rows: Sequence[Row], given: int | None) -> int:
    last = max(rows, key=lambda row: row.get("end") or row.get("time") or 0)
    when: int | None = last.get("end") or last.get("time") or given
    place = last.get("row", 1)
    if when is None:
        raise RemediableError(
            f"第 {place} 行没有时间，而数据是否有效取决于它。请在表中加一列 time，或给出检测时间。",
            f"Row {place} has no time, and the validity of data depends on it. "
            "Add a column headed time, or give the time of the test.",
            Option("time"),
        )
    if when > station.now() + _CLOCK_SLACK:
        shown = station.calendar.show(when)
        raise InputError(
            f"第 {place} 行：{shown} 还没有到。请检查日期。",
            f"Row {place}: {shown} is in the future. Check the date.",
        )
    return when
