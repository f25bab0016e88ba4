"""The simulated analyzers see the gas that the valves select, after a lag and with the plant's drift."""

import math
from collections import defaultdict
from collections.abc import Iterator

from cems_core.model.periods import DAY
from cems_core.model.sequences import Gas, WiredSequence
from cems_core.sim.events import Drift, NoValue
from cems_core.sim.panel import Panel
from cems_core.sim.plant import Plant

_LAG_SECONDS = 4.0  # the time constant of the line and the cell
_FLUSHED = 15 * _LAG_SECONDS
_RIPPLE = 0.0003  # of full scale


class Gases:
    """One of the panel's overrides."""

    def __init__(self, plant: Plant, panel: Panel) -> None:
        self._plant, self._panel = plant, panel
        self._channels: dict[str, tuple[str, str]] = {}
        self._sequences: dict[str, list[WiredSequence]] = defaultdict(list)
        for sequence in (each for stack in plant.config.sequences.values() for each in stack.values()):
            for name, point in sequence.points.items():
                for source in {point, str(plant.config.stacks[sequence.stack].channels[name].source)}:
                    self._channels[source] = sequence.stack, name
                    self._sequences[source].append(sequence)

    def __call__(self, source: str, at: float) -> float | None:
        if source not in self._channels:
            return None
        stack, name = self._channels[source]
        settings = self._plant.config.stacks[stack].channels[name]
        taken = at - at % settings.cycle_seconds if settings.cycle_seconds else at
        shares = [
            (gas, _left(taken - off) - _left(taken - on))
            for gas, on, off in self._flows(source, taken)
            if taken - off < _FLUSHED
        ]
        if not shares or any(at in each.span for each in self._plant.events_of(NoValue, stack, name)):
            return None
        drifts = (each for each in self._plant.events_of(Drift, stack, name) if taken in each.span)
        drift = sum(each.per_day * (taken - each.span.start) / DAY for each in drifts)
        error = drift + _RIPPLE * (settings.full_scale or 0) * (1 + math.sin(taken))
        flue = self._panel.value(str(settings.source), taken, without=self) or 0.0
        flue *= 1 - sum(share for _, share in shares)
        return flue + sum((gas.nominal.get(name, 0) + error) * share for gas, share in shares)

    def _flows(self, source: str, until: float) -> Iterator[tuple[Gas, float, float]]:
        """Each gas that has reached the point, from when to when. Of two that share a valve, the fuller match."""
        wired = [(gas, sequence) for sequence in self._sequences[source] for gas in sequence.gases]
        held: dict[str, float] = {}
        flowing: Gas | None = None
        stops: tuple[tuple[str, float], ...] = ()
        since = 0.0
        for target, value, at in [each for each in self._panel.commands if each[2] <= until]:
            held[target] = value
            chosen = [
                (gas, sequence)
                for gas, sequence in wired
                if target == gas.on[-1][0] and all(_same(held.get(name), wanted) for name, wanted in gas.on)
            ]
            if flowing and (chosen or any(target == name and _same(value, v) for name, v in stops)):
                yield flowing, since, at
                flowing = None
            if chosen:
                flowing, sequence = max(chosen, key=lambda each: len(each[0].on))
                since, stops = at, (*flowing.off, *sequence.sampling)
        if flowing:
            yield flowing, since, until


def _same(arrived: float | None, sent: float) -> bool:
    return arrived is not None and math.isclose(arrived, sent, rel_tol=1e-3)


def _left(seconds: float) -> float:
    return math.exp(-seconds / _LAG_SECONDS)
