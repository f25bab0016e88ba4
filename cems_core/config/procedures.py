"""Warning of a sequence that is set up contrary to its test's procedure."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from cems_core.config.problems import Place
from cems_core.model.errors import InputError
from cems_core.model.periods import Calendar
from cems_core.model.sequences import WiredSequence
from cems_core.model.settings import StackSettings
from cems_core.model.sheets import Trial
from cems_core.model.standard import Rules
from cems_core.model.verdicts import Departure
from cems_core.qa.catalog import tests_for
from cems_core.qa.sequences import built_in_departures, sheets


def check_procedures(
    stack: StackSettings,
    sequences: Iterable[WiredSequence],
    rules: Mapping[str, Rules],
    calendar: Calendar,
    place: Place,
) -> None:
    """`place` is the stack's. One warning for each channel and sentence, whichever standards say it."""
    for sequence in sequences:
        found = {
            (name, each.text): each.cited for name, each in _departures(stack, sequence, rules, calendar)
        }
        for (name, _), text in found.items():
            (place / "sequences" / sequence.id / "gases").warn(
                f"{name}：{text.zh} 这个流程的检测仍然计入，但记录表上会注明。请更换标气并修改 nominal，或核对 full_scale。",
                f"{name}: {text.en} The sequence's checks still count, and their forms say this. "
                "Change the gas and its nominal, or check full_scale.",
            )


def _departures(
    stack: StackSettings, sequence: WiredSequence, rules: Mapping[str, Rules], calendar: Calendar
) -> Iterator[tuple[str, Departure]]:
    for sheet in sheets(sequence, stack, [gas.nominal for gas in sequence.steps]):
        if not (settings := stack.channels.get(sheet["channel"])):
            continue
        with suppress(InputError):  # the run reports a sheet that cannot be judged
            factor = settings.channel.factor_from(sheet["unit"], settings.expressed_as)
            trial = Trial(
                rows=sheet["rows"],
                channel=settings.channel,
                unit=sheet["unit"],
                calendar=calendar,
                full_scale=sheet["full_scale"],
                emission_limit=limit / factor if (limit := settings.emission_limit) and factor else None,
                expressed_as=settings.expressed_as,
            )
            standards = [each for plugin, each in rules.items() if settings.plugin in (None, plugin)]
            for each in standards or [Rules()]:
                if test := tests_for(each, settings.id).get(sheet["test"]):
                    yield from ((settings.id, found) for found in built_in_departures(test, trial))
