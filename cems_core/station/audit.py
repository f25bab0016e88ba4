"""The journal in words: who did what, when, and what it changed."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cems_core.model.documents import NOTHING
from cems_core.model.errors import no_such
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, Calendar, Span
from cems_core.model.qa import Standing
from cems_core.model.text import Text, one_line, tr, verbatim
from cems_core.station.access.wording import ACCESS_WORDING
from cems_core.station.sequences.wording import describe_entry as _sequence
from cems_core.station.station import Station
from cems_core.station.upkeep.wording import UPKEEP_WORDING
from cems_core.station.uplink.command_wording import COMMAND_WORDING
from cems_core.store import journal
from cems_core.store.entry_kinds import (
    ACKNOWLEDGEMENT,
    BACKUP,
    CAMPAIGN,
    CHECK,
    CLAIMED,
    CLOCK_ACCEPTED,
    COEFFICIENT,
    IMPORT,
    LIVE,
    MAINTENANCE,
    MARK,
    MOVED,
    PRUNE,
    RECOMPUTE,
    REFERENCE,
    RESEND,
    RESTORE,
    SEAL,
    SEQUENCE,
    SETPOINT,
    SETTINGS,
    SIGN_OFF,
    STARTED,
    STATION,
    STATION_FILE,
    STOPPED,
    WITHDRAWAL,
)
from cems_core.store.journal import Entry

Data = Mapping[str, Any]
Parts = Iterable[str | None]  # of a line; empty ones are dropped
Describer = Callable[[Data, Calendar], Parts]

_BULKY = {"from", "to", "blocks", "settings"}
_LONGEST_VALUE = 200


@dataclass(frozen=True)
class LogLine:
    entry: Entry
    label: str
    description: str


def log(
    station: Station,
    stack: str | None = None,
    span: Span = ALWAYS,
    kinds: Iterable[str] | None = None,
    routine: bool = False,
) -> list[LogLine]:
    """What was written in `span`, oldest first. A stack's log includes the entries of the whole station.

    The closing of each hour and day is left out, unless `routine` or `kinds` asks for it.
    """
    everything = routine or kinds is not None
    with station.database.read() as connection:
        present = journal.kinds(connection)
        wanted = _known(kinds, present) if kinds is not None else present - (set() if routine else {LIVE})
        entries = journal.entries(connection, wanted, span=span)
        if stack is not None and not journal.entries(connection, [SETTINGS], stack):
            station.config.stack(stack)
    return [
        describe(entry, station.calendar)
        for entry in entries
        if (stack is None or entry.stack in (stack, None))
        and (everything or entry.kind != SEAL or "altered" in entry.data)
    ]


def describe(entry: Entry, calendar: Calendar) -> LogLine:
    label, describer = KINDS.get(entry.kind, (verbatim(entry.kind), _fields))
    try:
        parts = list(describer(entry.data, calendar))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, OSError):
        parts = [_value(entry.data)]  # written by another version, or by hand
    return LogLine(entry, one_line(str(label)), one_line(tr("；", "; ").join(filter(None, parts))))


def _known(kinds: Iterable[str], present: set[str]) -> set[str]:
    known = sorted({*KINDS, *present})
    for kind in (wanted := set(kinds)).difference(known):
        raise no_such(kind, known, f"日志中没有 {kind} 这一类别", f"The log has no kind {kind}")
    return wanted


def _value(value: object) -> str:
    if value is None:
        return NOTHING
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def _span(data: Data, calendar: Calendar) -> str:
    return str(calendar.between(Span(data.get("from") or ALWAYS.start, data.get("to") or ALWAYS.end)))


def _reason(data: Data) -> str | None:
    return tr(f"原因：{data['reason']}", f"reason: {data['reason']}") if data.get("reason") else None


def _flag_changes(data: Data) -> Iterable[str]:
    alike: dict[str, list[str]] = {}
    for channel, before, after, hours in data.get("changes", ()):
        alike.setdefault(f"{_value(before)} → {_value(after)} ({hours} h)", []).append(channel)
    return [f"{', '.join(channels)} {change}" for change, channels in alike.items()]


def _fields(data: Data, calendar: Calendar) -> Parts:
    if data.get("from") or data.get("to"):
        yield _span(data, calendar)
    yield from (f"{key}: {_value(value)}" for key, value in data.items() if key not in _BULKY)


def _started(data: Data, calendar: Calendar) -> Parts:
    if "down" in data:
        down = calendar.show(data["down"])
        yield (
            tr(f"此前于 {down} 正常停止", f"it had been stopped at {down}")
            if data["clean"]
            else tr(
                f"意外中断后恢复运行，最后运行于 {down}", f"back after being cut off; last running at {down}"
            )
        )


def _station(data: Data, _: Calendar) -> Parts:
    return data["name"], data["timezone"]


def _settings(data: Data, calendar: Calendar) -> Parts:
    yield from (f"{key} {_value(old)} → {_value(new)}" for key, (old, new) in data["changes"].items())
    if not data["changes"]:
        yield tr("按站点文件", "as in the station file")
    yield from (_span(data, calendar), _reason(data))


def _prune(data: Data, calendar: Calendar) -> Parts:
    days = len(data["pruned"])
    if "alarms" in data:
        what = tr(f"{data['alarms']} 条已消除的报警", f"{data['alarms']} cleared alarms")
    elif "results" in data:
        what = tr(f"{days} 天的分钟数据", f"{days} days of minutes")
    else:
        what = tr(f"{days} 天的采样数据", f"{days} days of samples")
    return what, _span(data, calendar)


def _recompute(data: Data, calendar: Calendar) -> Parts:
    hours = tr(f"{data['hours']} 个小时有变化", f"hours changed: {data['hours']}")
    return _span(data, calendar), hours, _reason(data)


def _import(data: Data, calendar: Calendar) -> Parts:
    yield from (data["file"], _span(data, calendar))
    if rows := data.get("rows"):
        yield tr(f"{rows} 行", f"rows: {rows}")
    if data.get("as_reported"):
        yield tr("按原系统上报值保存", "kept as reported")
    if replaced := data["replaced"]:
        yield tr(f"替换了 {replaced} 个读数", f"readings replaced: {replaced}")


def _mark(data: Data, calendar: Calendar) -> Parts:
    channel, flag = data["channel"] or tr("全部通道", "all channels"), Flag[data["flag"]]
    yield f"{channel} {flag.name} ({tr('维修', 'repair') if data.get('repair') else flag.label})"
    yield from (_span(data, calendar), *_flag_changes(data), _reason(data))
    if attachment := data.get("attachment"):
        yield tr(f"附件：{attachment['name']}", f"attachment: {attachment['name']}")


def _reference(data: Data, calendar: Calendar) -> Parts:
    values = ", ".join(f"{channel} = {value:.10g}" for channel, value in data["values"].items())
    return values, _span(data, calendar), _reason(data)


def _check(data: Data, calendar: Calendar) -> Parts:
    outcome = tr("合格", "passed") if data["passed"] else tr("不合格", "failed")
    yield from (data["channel"], data["test"], calendar.show(data["time"]), outcome)
    if data["standing"] and not data["passed"]:
        yield str(Standing(data["standing"]).label)
    yield from _flag_changes(data)


def _coefficient(data: Data, _: Calendar) -> Parts:
    values = ", ".join(f"{key} = {value:g}" for key, value in data["values"].items())
    return tr(f"依据第 {data['check']} 条", f"from check {data['check']}"), values, _reason(data)


def _setpoint(data: Data, _: Calendar) -> Parts:
    failure = tr("未确认：", "not confirmed: ") + data["error"] if "error" in data else None
    return data["zone"], f"{data['celsius']:g} °C", failure


def _maintenance(data: Data, _: Calendar) -> Parts:
    switched = tr("开始", "on") if data["on"] else tr("结束", "off")
    return switched, ", ".join(data["channels"] or [tr("全部通道", "all channels")]), data["reason"]


def _acknowledgement(data: Data, _: Calendar) -> Parts:
    return f"#{data['alarm']} {tr(data['zh'], data['en'])}", data["note"]


def _withdrawal(data: Data, _: Calendar) -> Parts:
    return tr(f"第 {data['entry']} 条", f"entry {data['entry']}"), *_flag_changes(data), _reason(data)


def _sign_off(data: Data, _: Calendar) -> Parts:
    revision = tr(f"第 {data['revision']} 版", f"revision {data['revision']}")
    return data["quarter"], revision, data["folder"], data["note"]


def _minutes(data: Data, calendar: Calendar) -> Parts:
    yield from (_span(data, calendar), tr(f"{data['minutes']} 分钟", f"minutes: {data['minutes']}"))
    for start, end in data.get("altered", ()):
        when = calendar.between(Span(start, end))
        yield tr(f"封存前被改动：{when}", f"altered before sealing: {when}")


def _campaign(data: Data, calendar: Calendar) -> Parts:
    action = tr("开始于", "started at") if data["action"] == "start" else tr("结束于", "finished at")
    return data["plugin"], data["campaign"], f"{action} {calendar.show(data['time'])}"


def _backup(data: Data, _: Calendar) -> Parts:
    yield data["file"]


def _restore(data: Data, calendar: Calendar) -> Parts:
    made = calendar.show(data["made"])
    return data["file"], tr(f"备份于 {made}", f"made at {made}")


KINDS: dict[str, tuple[Text, Describer]] = {
    STATION: (Text("建站", "Station created"), _station),
    STARTED: (Text("开始运行", "Started"), _started),
    CLOCK_ACCEPTED: (Text("确认系统时钟", "Clock accepted"), _fields),
    STOPPED: (Text("停止运行", "Stopped"), _fields),
    SETTINGS: (Text("参数设置", "Settings"), _settings),
    STATION_FILE: (Text("修改站点文件", "Station file saved"), _fields),
    MOVED: (Text("迁移数据库", "Database moved"), _fields),
    CLAIMED: (Text("认领数据库", "Database claimed"), _fields),
    RECOMPUTE: (Text("重新计算", "Recomputed"), _recompute),
    IMPORT: (Text("导入", "Import"), _import),
    MARK: (Text("人工标记", "Mark"), _mark),
    REFERENCE: (Text("手工监测数据", "Reference result"), _reference),
    CHECK: (Text("检测和校准", "Check"), _check),
    CAMPAIGN: (Text("检测活动", "Campaign"), _campaign),
    COEFFICIENT: (Text("应用系数", "Coefficient applied"), _coefficient),
    **UPKEEP_WORDING,
    SETPOINT: (Text("设定温度", "Setpoint written"), _setpoint),
    MAINTENANCE: (Text("维护状态", "Maintenance"), _maintenance),
    ACKNOWLEDGEMENT: (Text("确认报警", "Alarm acknowledged"), _acknowledgement),
    SEQUENCE: (Text("自动流程", "Sequence"), _sequence),
    RESEND: (Text("补传", "Re-send asked for"), _fields),
    **COMMAND_WORDING,
    **ACCESS_WORDING,
    BACKUP: (Text("备份", "Backup"), _backup),
    PRUNE: (Text("清理过期数据", "Pruned"), _prune),
    RESTORE: (Text("恢复备份", "Backup restored"), _restore),
    WITHDRAWAL: (Text("撤销", "Withdrawal"), _withdrawal),
    SIGN_OFF: (Text("季度签发", "Sign-off"), _sign_off),
    LIVE: (Text("小时结算", "Hour closed"), _minutes),
    SEAL: (Text("日数据封存", "Day sealed"), _minutes),
}
