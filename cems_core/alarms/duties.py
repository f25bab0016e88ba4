"""What a stack owes: calibrations, upkeep, its capture rate, and staying within the year's permit."""

from collections.abc import Iterator

from cems_core.alarms.wording import about
from cems_core.engine.capture import REQUIRED_PERCENT
from cems_core.model.flags import Note, Source
from cems_core.model.limits import Quantity
from cems_core.model.periods import Period
from cems_core.model.rounding import printed
from cems_core.model.text import Text, verbatim
from cems_core.model.troubles import Severity, Trouble, TroubleLevel
from cems_core.quality.status import Agenda, State, agenda
from cems_core.records.capture import Capture, capture, year_totals
from cems_core.station.station import Station

CAPTURE, PERMIT = "capture", "permit"
OWED = {
    "out_of_control": (
        Severity.ALARM,
        Text("失控，检测合格之前数据无效", "out of control, so data is invalid until a check passes"),
    ),
    "calibration_overdue": (
        Severity.ALARM,
        Text("校准已超期，校准之前数据无效", "calibration is overdue, so data is invalid until it is done"),
    ),
    "check_failed": (
        Severity.ALARM,
        Text("超出技术指标，请调整后重新检测", "beyond the technical limit; adjust it and check again"),
    ),
    "check_late": (Severity.ALARM, Text("检测已超期", "a check is late")),
    "check_due": (Severity.WARNING, Text("校准或检测即将到期", "a calibration or check is due soon")),
    "upkeep_late": (Severity.ALARM, Text("运维事项已超期", "upkeep is late")),
    "upkeep_due": (Severity.WARNING, Text("运维事项即将到期", "upkeep is due soon")),
}

_FEW_SPARE_HOURS = 48
_TELLING_HOURS = 72  # before which a quarter's rate says little
_NEARLY_USED = 0.9


def owed(station: Station, stack: str) -> Iterator[Trouble]:
    """One trouble for each duty of each channel, so that a second one is not hidden behind the first."""
    items = {(kind, *which): (label, time) for kind, which, label, time in _items(agenda(station, stack))}
    for (kind, subject, part), (label, time) in items.items():
        (severity, lead), when = OWED[kind], station.calendar.show(time)
        message = Text(
            f"{stack} {lead.zh}：{label.zh}（{when}）。", f"{stack}: {lead.en}: {label.en} ({when})."
        )
        yield Trouble(kind=kind, stack=stack, subject=subject, part=part, message=message, severity=severity)


def _items(todo: Agenda) -> Iterator[tuple[str, tuple[str, str], Text, int]]:
    """Each one's kind, its subject and part, its label and its time."""
    labels = {(each.channel, each.duty.test): each.label for each in todo.duties}

    def named(channel: str, test: str) -> Text:
        label = labels.get((channel, test)) or verbatim(test)
        return Text(f"{channel} {label.zh}", f"{channel} {label.en}")

    lost = {(each.channel, each.test): each for each in todo.invalid if each.note == Note.OUT_OF_CONTROL}
    for period in lost.values():
        yield (
            "out_of_control",
            (period.channel, period.test),
            named(period.channel, period.test),
            period.span.start,
        )
    for each in todo.duties:
        name = Text(f"{each.channel} {each.subject.zh}", f"{each.channel} {each.subject.en}")
        if (failure := each.failure) and not {
            (each.channel, failure.test),
            (failure.channel, failure.test),
        } & {*lost}:
            yield (
                "check_failed",
                (each.channel, failure.test),
                named(each.channel, failure.test),
                failure.time,
            )
        duty = each.channel, each.duty.test
        if each.due and each.timing == State.OVERDUE:
            yield "calibration_overdue" if each.duty.calibration else "check_late", duty, name, each.due
        elif each.due and each.timing == State.DUE_SOON:
            yield "check_due", duty, name, each.due
    for task in todo.tasks:
        if task.due and task.pressing:
            yield "upkeep_late" if task.late else "upkeep_due", (task.id, ""), task.label, task.due


def capture_at_risk(station: Station, stack: str) -> Iterator[Trouble]:
    rates = capture(station.closed_record(stack), station.calendar.span(Period.QUARTER, station.now()))
    yield from (_capture_trouble(stack, name, each) for name, each in rates.items() if _is_at_risk(each))


def _capture_trouble(stack: str, channel: str, hours: Capture) -> Trouble:
    rate, spare = f"{printed(100 * (hours.rate or 0), 2)} %", hours.spare(REQUIRED_PERCENT)
    zh, en = (
        (f"已无法达到 {REQUIRED_PERCENT}%", f"It can no longer reach {REQUIRED_PERCENT} %")
        if spare < 0
        else (
            f"要达到 {REQUIRED_PERCENT}%，最多还能有 {spare} 个无效小时",
            f"To reach {REQUIRED_PERCENT} %, at most {spare} more hours may be invalid",
        )
    )
    label = Text("本季度有效数据捕集率", "capture rate this quarter")
    return Trouble(
        kind=CAPTURE,
        stack=stack,
        subject=channel,
        message=about(stack, label, f"{channel} {rate}。{zh}。", f"{channel} {rate}. {en}."),
        level=TroubleLevel(verbatim(rate), -(hours.rate or 0)),
        severity=Severity.ALARM if spare < 0 else Severity.WARNING,
    )


def _is_at_risk(hours: Capture) -> bool:
    spare = hours.spare(REQUIRED_PERCENT)
    behind = hours.valid + hours.invalid >= _TELLING_HOURS and not hours.reaches(REQUIRED_PERCENT)
    return hours.invalid > 0 and spare < hours.remaining and (behind or spare < _FEW_SPARE_HOURS)


def permit_used(station: Station, stack: str) -> Iterator[Trouble]:
    channels = station.config.stack(stack).channels
    if not any(each.limit_on(Quantity.MASS) for each in channels.values()):
        return
    year = station.calendar.span(Period.YEAR, station.now())
    for name, total in year_totals(station.closed_record(stack), year).items():
        if name not in channels or not total.permitted or total.tonnes < _NEARLY_USED * total.permitted:
            continue
        tonnes, share = total.shown, printed(100 * total.tonnes / total.permitted, 1)
        zh = f"本年已排放 {tonnes} t，为许可量 {total.permitted:.12g} t 的 {share}%。"
        en = f"{tonnes} t so far this year, {share} % of the permitted {total.permitted:.12g} t."
        if total.source == Source.INCOMPLETE:
            zh, en = f"{zh}累计值缺少部分小时。", f"{en} The total lacks some hours."
        yield Trouble(
            kind=PERMIT,
            stack=stack,
            subject=name,
            level=TroubleLevel(verbatim(f"{tonnes} t"), total.tonnes),
            message=about(stack, channels[name].channel.label, zh, en),
            severity=Severity.ALARM if total.exceeded else Severity.WARNING,
        )
