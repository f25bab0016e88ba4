"""Whether the station calculates with the coefficients that its tests have found."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isclose

from cems_core.config.editing import Key
from cems_core.config.labels import setting_labels
from cems_core.model.errors import InputError
from cems_core.model.settings import StackSettings
from cems_core.model.text import Text, joined
from cems_core.qa.campaign_items import ItemProgress
from cems_core.qa.corrections import BiasAdjustment, LinearCalibration
from cems_core.quality.checks import trial_of
from cems_core.quality.coefficients import proposed
from cems_core.records.events.quality import CoefficientApplied, RecordedCheck
from cems_core.station.station import Station

_OPTIONAL = (BiasAdjustment.id, LinearCalibration.id)  # a fresh accuracy test shows whether these are needed
_FOURTH_DECIMAL = 1e-4  # to which the forms print a coefficient, and a person may copy it


@dataclass(frozen=True)
class Coefficient:
    """What one check, or several taken as one sheet, proposes for the station file."""

    checks: tuple[int, ...]
    stack: StackSettings
    values: Mapping[Key, float]
    refusal: Text | None = None  # why it has no values

    @property
    def present(self) -> dict[Key, float]:
        """What the station file has under the same keys."""
        return {
            key: getattr(self.stack.channels[key[3]] if key[3:] else self.stack, key[-1])
            for key in self.values
        }

    @property
    def is_in_force(self) -> bool:
        same = (isclose(now, self.values[key], abs_tol=_FOURTH_DECIMAL) for key, now in self.present.items())
        return not self.refusal and all(same)

    @property
    def figures(self) -> Text:
        """Each value by its label, with the present one if that differs."""
        return self.refusal or joined(map(self._figure, self.values), "，", ", ")

    @property
    def text(self) -> Text:
        """The figures, where they come from, and whether they are in force."""
        numbers, figures = joined((Text(str(n), str(n)) for n in self.checks), "、", ", "), self.figures
        zh, en = ("已生效", "is in force") if self.is_in_force else ("尚未应用", "has not been applied")
        return Text(
            f"第 {numbers.zh} 号记录的系数{zh}：{figures.zh.rstrip('。')}。",
            f"What check {numbers.en} found {en}: {figures.en.rstrip('.')}.",
        )

    def _figure(self, key: Key) -> Text:
        channel = [self.stack.channels[name].channel.label for name in key[3:4]]
        label, value = joined([*channel, setting_labels()[key[-1]]], "", " "), f"{self.values[key]:g}"
        if self.is_in_force:
            return Text(f"{label.zh} {value}", f"{label.en} {value}")
        now = f"{self.present[key]:g}"
        return Text(f"{label.zh} {value}（现为 {now}）", f"{label.en} {value} (now {now})")


def coefficient_of(station: Station, recorded: RecordedCheck, *checks: int) -> Coefficient:
    """`checks` are the numbers of those whose rows it holds, if they are several."""
    numbers, stack = checks or (recorded.id,), station.config.stack(recorded.stack)
    try:
        values = proposed(station, recorded)
    except InputError as error:
        return Coefficient(numbers, stack, {}, error.text)
    kept = {key: value for key, value in values.items() if set(key[3:4]) <= set(stack.channels)}
    return Coefficient(numbers, stack, kept)


def applications(station: Station, stack: str) -> dict[int, CoefficientApplied]:
    """The last time that each check's proposal was applied, by the check's number."""
    return {each.check: each for each in station.journal.read(CoefficientApplied, stack=stack)}


def latest_coefficients(
    station: Station, stack: str, lines: Iterable[ItemProgress] = ()
) -> list[Coefficient]:
    """The newest for each channel. A campaign's `lines` may have found one from several days' sheets together."""
    checks, applied = {each.id: each for each in station.record(stack).checks()}, applications(station, stack)
    found: list[tuple[RecordedCheck, list[int]]] = [
        (each, [])
        for each in checks.values()
        if each.verdict.proposals and (each.test not in _OPTIONAL or each.id in applied)
    ]
    for line in lines:
        if len(line.checks) > 1 and line.passed_at and line.verdict and line.verdict.proposals:
            own = [checks[each.id] for each in line.checks]
            pooled = own[-1].but(verdict=line.verdict, rows=list(trial_of(station, own).rows))
            found.append((pooled, [each.id for each in own]))
    newest = {each[0].channel: each for each in sorted(found, key=lambda each: (each[0].time, each[0].id))}
    channels = station.config.stack(stack).channels
    return [coefficient_of(station, check, *ids) for name, (check, ids) in newest.items() if name in channels]
