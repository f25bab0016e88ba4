"""Changes that can be previewed. A confirmation is refused if its preview no longer holds."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import ParamSpec, TypeVar, cast

from cems_core.control.sequences.runs import SequenceRun
from cems_core.model.previews import fingerprint, refuse_if_stale
from cems_core.model.text import speaking
from cems_core.quality.recording import Recording
from cems_core.records.effects import Effect
from cems_core.records.events.results import SettingsChange
from cems_core.records.import_files import ImportReport
from cems_core.web.replies import PREVIEWED, rendered
from cems_core.web.visit import Visit

_Arguments = ParamSpec("_Arguments")
_Outcome = TypeVar("_Outcome")

# By stack and subject, so that no other confirmation comes between a check and its change.
_TURNS: dict[tuple[str, str], threading.Lock] = {}


def as_previewed(
    visit: Visit, change: Callable[_Arguments, _Outcome], subject: str = "results"
) -> Callable[_Arguments, _Outcome]:
    """Wrap a function that takes the keyword `dry_run`.

    A dry run leaves its fingerprint for `replies.shown` to put in the form. A real run whose form brings one
    back is tried dry first, and must come out the same. Confirmations of one `subject` wait for each other.
    """

    def run(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Outcome:
        if kwargs["dry_run"]:
            outcome = change(*args, **kwargs)
            visit.previews.append(_fingerprint(visit, outcome))
            return outcome
        with _TURNS.setdefault((visit.stack.id, subject), threading.Lock()):
            if previewed := visit.fields.optional(PREVIEWED):
                progress = cast("Callable[[float], None] | None", kwargs.get("progress"))
                kwargs.update(_half_of(progress, 0), dry_run=True)
                refuse_if_stale(previewed, _fingerprint(visit, change(*args, **kwargs)))
                kwargs.update(_half_of(progress, 1), dry_run=False)
            outcome = change(*args, **kwargs)
        effect = outcome[-1] if isinstance(outcome, tuple) else getattr(outcome, "effect", outcome)
        visit.cautions.extend(
            map(str, (*effect.verdicts, *effect.signed) if isinstance(effect, Effect) else ())
        )
        return outcome

    return run


def _half_of(progress: Callable[[float], None] | None, half: int) -> dict[str, object]:
    """The keyword for one of two runs, so that the bar fills once."""
    return {"progress": lambda share: progress((half + share) / 2)} if progress else {}


def _fingerprint(visit: Visit, outcome: object) -> str:
    with speaking("en"):
        return fingerprint(_gist(visit, outcome))


def _gist(visit: Visit, outcome: object) -> object:
    """What a preview shows of an outcome, and nothing that merely moves with the clock."""
    match outcome:
        case Effect():
            rows = [replace(row, flags=dict(sorted(row.flags.items(), key=repr))) for row in outcome.channels]
            table = rendered(visit, "effect.html", effect=replace(outcome, channels=rows))
            applied = [each.changes for each in outcome.events if isinstance(each, SettingsChange)]
            return table, applied, bool(outcome.events), outcome.invalidated, outcome.restored
        case ImportReport(stored=stored):
            warnings = [*outcome.warnings, *(each for file in outcome.files for each in file.warnings)]
            return (
                _gist(visit, Effect.of(stored.outcome)),
                stored.days,
                stored.replaced,
                [*map(str, warnings)],
            )
        case Recording():
            earlier = [
                [each.earlier.id for each in found] for found in (outcome.standing, outcome.superseded)
            ]
            return _gist(visit, outcome.effect), [each.verdict for each in outcome.checks], earlier
        case (when, SequenceRun() as booked):
            return when, booked.sequence, booked.hours_lost
        case (_, Effect() | None as effect):  # a record of upkeep, with the effect of its mark
            return effect and _gist(visit, effect)
    raise TypeError(f"no preview shows a {type(outcome).__name__}")
