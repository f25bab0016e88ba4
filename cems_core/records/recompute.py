"""`cems recompute`: rebuild a span, and apply today's settings to it."""

from collections.abc import Collection, Mapping

from cems_core.config.changes import setting_label
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.periods import ALWAYS, Period, Span, forwards
from cems_core.model.reasons import brief
from cems_core.model.remedies import Option
from cems_core.model.settings import ChannelSettings
from cems_core.records.effects import Effect
from cems_core.records.events.base import open_edges
from cems_core.records.events.results import Recomputation
from cems_core.records.import_doubts import check_imports
from cems_core.records.publishing import Draft
from cems_core.records.settings import differences, record_settings
from cems_core.records.stack_record import StackRecord
from cems_core.records.verdict_changes import commit_with_verdicts


def recompute(
    record: StackRecord,
    span: Span,
    reason: str,
    *,
    keep_settings: bool = False,
    reread_imports: bool = False,
    dry_run: bool = False,
) -> Effect:
    """Compute the hours that `span` touches again, from the raw data.

    The station file's settings replace those then in force, unless `keep_settings`. That needs a reason.
    An import keeps the units that its file stated. One for which they are not known stops a change of unit,
    unless `reread_imports` says that it stated none.
    """
    forwards(span)
    if span.start <= ALWAYS.start and (kept := record.pruned_to) < span.end:
        span = Span(kept, span.end)
    hours = record.calendar.widen(Period.HOUR, span) & ALWAYS
    wanted = record.records.stacks[record.stack]

    def write(draft: Draft) -> None:
        for part, then in draft.record.timeline.during(hours):
            old = then.dated_like(wanted)
            if old != wanted and not keep_settings:
                if not reason.strip():
                    raise _needs_reason(
                        record.stack, differences(old, wanted), {**old.channels, **wanted.channels}
                    )
                record_settings(draft, old, part, reason=brief(reason))
        draft.dirty.append(hours)
        done = Recomputation(**open_edges(hours), reason=brief(reason))
        reread = [] if keep_settings else check_imports(draft.record, hours, wanted, reread=reread_imports)
        draft.add(done.but(reread=reread) if reread else done)

    return commit_with_verdicts(record, write, dry_run=dry_run)


def _needs_reason(stack: str, keys: Collection[str], channels: Mapping[str, ChannelSettings]) -> InputError:
    named = "、".join(setting_label(key, channels, {}).zh for key in keys)
    return RemediableError(
        f"这会把现在的设置（{named}）用于 {stack} 过去的数据。请说明原因，或改为按当时的设置重算。",
        f"This would apply today's settings ({', '.join(keys)}) to the past of {stack}. Say why, "
        "or rebuild it by the settings of the time.",
        Option("reason"),
        Option("keep_settings"),
    )
