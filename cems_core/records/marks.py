"""Manual marks: a flag or a state laid over a span, with its reason."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from hashlib import sha256
from pathlib import PureWindowsPath

from cems_core.model.errors import InputError, RemediableError, no_such
from cems_core.model.flags import STATES, Flag
from cems_core.model.operating_states import OperatingState, state_named
from cems_core.model.periods import ALWAYS, DAY, MINUTE, Span
from cems_core.model.reasons import brief
from cems_core.model.remedies import RECOMPUTE_SPAN, SHOW_LOG, VERIFY, Option
from cems_core.model.text import Text
from cems_core.records import twins
from cems_core.records.effects import Effect
from cems_core.records.events.base import Withdrawable, Withdrawal
from cems_core.records.events.campaigns import ConditionConfirmed, HeaderFilled, InstrumentFault
from cems_core.records.events.cross_checks import OtherTotal
from cems_core.records.events.data import Import
from cems_core.records.events.quality import CampaignBoundary, CheckOutline, DeparturesAccepted
from cems_core.records.events.results import Attachment, ExceedanceCause, Mark, ReferenceResult
from cems_core.records.events.upkeep import UPKEEP_EVENTS
from cems_core.records.publishing import Draft
from cems_core.records.stack_record import StackRecord
from cems_core.records.unimporting import take_back
from cems_core.records.verdict_changes import commit_with_verdicts
from cems_core.store import blobs

WITHDRAWABLE: tuple[type[Withdrawable], ...] = (
    Import,
    Mark,
    ReferenceResult,
    ExceedanceCause,
    CheckOutline,
    DeparturesAccepted,
    CampaignBoundary,
    ConditionConfirmed,
    HeaderFilled,
    InstrumentFault,
    OtherTotal,
    *UPKEEP_EVENTS.values(),
)
CHANNEL_FLAGS = (Flag.D, Flag.M, Flag.C)
LARGEST_ATTACHMENT = 20_000_000  # bytes
DAYS_AHEAD = 92  # to which planned work can be marked


def parse_mark(record: StackRecord, text: str, *, whole_stack: bool = True) -> Flag | OperatingState:
    """One of the stack's operating states, by its id or label; or else a flag.

    A word that is both, such as 故障, means the source's state only for the whole stack.
    """
    state = state_named(text, reversed(record.timeline.states(ALWAYS).values()))
    if state and (whole_stack or not state.is_of_source):
        return state
    try:
        return parse_flag(text, record.timeline.latest.states.values())
    except InputError:
        if state:
            return state
        raise


def parse_flag(text: str, states: Iterable[OperatingState] = ()) -> Flag:
    """A flag by its letters or its label. `states` are offered too, if it is neither."""
    choices = {flag.name: flag for flag in (*CHANNEL_FLAGS, *sorted(STATES, reverse=True))}
    for name, flag in choices.items():
        if text.strip().lower() in (name.lower(), flag.label.zh, flag.label.en):
            return flag
    labels = {name: flag.label for name, flag in choices.items()} | {each.id: each.label for each in states}
    zh, en = (", ".join(f"{n} ({getattr(t, tongue)})" for n, t in labels.items()) for tongue in ("zh", "en"))
    raise InputError(f"不能标记为“{text}”。可选：{zh}。", f"Cannot mark as {text!r}. Choose from: {en}.")


def add_mark(
    record: StackRecord,
    channel: str | Sequence[str] | None,
    flag: Flag | OperatingState,
    span: Span,
    reason: str,
    *,
    repair: bool = False,
    attachment: tuple[str, bytes] | None = None,
    dry_run: bool = False,
) -> Effect:
    """One mark for each channel given, or one for them all if None. An operating state lays its own flag.

    `repair` tells mending a fault from planned maintenance, which some standards substitute differently.
    The very same mark, made again, is not stored twice.
    """
    check_span(record, span)
    named: dict[str, object] = {}
    if isinstance(flag, OperatingState):
        state = _declared(record, flag.id, span)
        flag, named = state.flag, {"state": state.id, "state_label": state.label}
    laid: Flag = flag
    channels = [channel] if channel is None or isinstance(channel, str) else list(dict.fromkeys(channel))
    for each in channels:
        _check_target(record, each, parse_flag(laid.name), span, repair)
    reason = given_reason(reason)
    told: list[Text] = []

    def write(draft: Draft) -> None:
        attached = _attach(draft, *attachment) if attachment else None
        mark = Mark(
            channel=None,
            flag=laid,
            start=span.start,
            end=span.end,
            repair=repair,
            reason=reason,
            attachment=attached,
        )
        standing = record.records.journal.in_force(Mark, stack=record.stack)
        told.clear()
        for new in (mark.but(channel=each, **named) for each in channels):
            if twin := twins.repeated(new, standing):
                told.append(twins.not_stored_again(twin))
            else:
                draft.add(new)
                told.extend(twins.also_marked(new, standing))

    effect = commit_with_verdicts(record, write, dry_run=dry_run)
    return replace(effect, verdicts=[*dict.fromkeys(told), *effect.verdicts])


def withdraw(record: StackRecord, entry_id: int, reason: str, *, dry_run: bool = False) -> Effect:
    """Take back a mark, an import or another record. It stays in the journal."""
    withdrawal, stack = Withdrawal(entry=entry_id, reason=given_reason(reason)), record.stack
    told: list[Text] = []

    def write(draft: Draft) -> None:
        in_force = {each.id: each for each in record.records.journal.in_force(*WITHDRAWABLE, stack=stack)}
        if entry_id not in in_force:
            raise RemediableError(
                f"{stack} 没有编号为 {entry_id} 的有效记录：它不存在，或已撤销。请在日志中核对编号。",
                f"{stack} has no record number {entry_id} in force: there is none, or it is withdrawn already. "
                "The log lists them.",
                SHOW_LOG(stack=stack),
            )
        if isinstance(wrong := in_force[entry_id], Import):
            take_back(draft, wrong)
        elif isinstance(wrong, Mark):
            told[:] = twins.still_marked(
                wrong, [each for each in in_force.values() if isinstance(each, Mark)]
            )
        draft.add(withdrawal)

    effect = commit_with_verdicts(record, write, dry_run=dry_run)
    return replace(effect, verdicts=[*told, *effect.verdicts])


def attachment_bytes(record: StackRecord, attachment: Attachment) -> bytes:
    with record.records.database.read() as connection:
        content = blobs.get(connection, attachment.blob)
    if content is None or sha256(content).hexdigest() != attachment.sha256:
        raise RemediableError(
            f"附件 {attachment.name} 已损坏或丢失。请校验数据，并从备份恢复。",
            f"The attachment {attachment.name} is damaged or missing. Verify the data, and restore a backup.",
            VERIFY,
        )
    return content


def given_reason(reason: str) -> str:
    if not reason.strip():
        raise RemediableError(
            "请填写原因：检查人员会问到。", "Give a reason: an inspector will ask.", Option("reason")
        )
    return brief(reason)


def check_span(record: StackRecord, span: Span) -> None:
    start, end = record.calendar.show(span.start), record.calendar.show(span.end)
    if not span:
        raise InputError(
            f"结束时间 {end} 必须晚于开始时间 {start}（不含结束时刻）。",
            f"The end, {end}, must be after the start, {start}. The end itself is not included.",
        )
    if span.start % MINUTE or span.end % MINUTE:
        raise InputError(
            "起止时间须为整分钟，请去掉秒。", "The start and the end must be whole minutes. Drop the seconds."
        )
    if span.end > record.records.now() + DAYS_AHEAD * DAY:
        raise InputError(
            f"结束时间 {end} 在 {DAYS_AHEAD} 天以后。请检查年份。",
            f"The end, {end}, is more than {DAYS_AHEAD} days away. Check the year.",
        )


def _declared(record: StackRecord, name: str, span: Span) -> OperatingState:
    """The state as it was declared throughout `span`."""
    epochs = record.timeline.during(span)
    first = epochs[0][1].states.get(name)
    for part, settings in epochs:
        if not first or name not in settings.states or settings.states[name].flag != first.flag:
            when = record.calendar.between(part)
            raise RemediableError(
                f"{record.stack} 在 {when.zh} 的设置中没有这个工况（{name}）。请先按现在的站点文件重新计算这段时间。",
                f"The settings of {record.stack} for {when.en} do not have this state ({name}). "
                "First recompute that time by today's station file.",
                RECOMPUTE_SPAN(
                    stack=record.stack,
                    start=record.calendar.show(span.start),
                    end=record.calendar.show(span.end),
                ),
            )
    assert first
    return first


def _check_target(record: StackRecord, channel: str | None, flag: Flag, span: Span, repair: bool) -> None:
    known, stack = record.timeline.channels(span), record.stack
    if channel is not None and channel not in known:
        raise no_such(
            channel,
            [*known, "all"],
            f"{stack} 在这段时间没有通道 {channel}",
            f"{stack} has no channel {channel} then",
        )
    if channel is not None and flag in STATES:
        raise InputError(
            f"{flag.name} 是整个排放口的状态。请把通道写成 all。",
            f"{flag.name} is a state of the whole stack. Give the channel as all.",
        )
    if repair and flag not in (Flag.M, Flag.D):
        raise RemediableError("维修只能标记为 M 或 D。", "A repair is marked M or D.", Option("repair"))


def _attach(draft: Draft, name: str, content: bytes) -> Attachment:
    if len(content) > LARGEST_ATTACHMENT:
        most = LARGEST_ATTACHMENT // 1_000_000
        raise InputError(
            f"附件 {name} 超过 {most} MB。请压缩后再试。", f"{name} is over {most} MB. Attach a smaller file."
        )
    return Attachment(
        PureWindowsPath(name).name, len(content), sha256(content).hexdigest(), draft.attach(content)[0]
    )
