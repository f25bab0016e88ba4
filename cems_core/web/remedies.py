"""How the console words a remedy: as a field's label, a link, or a command for the station's computer."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode, urlsplit

from markupsafe import Markup

from cems_core.config.glossary import glossary_of
from cems_core.model import remedies
from cems_core.model.remedies import Advice, Operation, Option, Remedy
from cems_core.model.roles import Role
from cems_core.model.text import Text, language, tr
from cems_core.web.visit import SiteVisit, Visit

# The field that stands for each option. The forms take their labels from here.
LABELS = {
    "as_reported": Text("按原样保留旧数采仪的小时值", "Keep an old logger's hours as reported"),
    "channel": Text("通道", "Channel"),
    "date_order": Text("日期顺序", "Date order"),
    "decimal": Text("小数点", "Decimal mark"),
    "delay": Text("管线滞后（秒）", "Line delay, s"),
    "from": Text("开始", "From"),
    "full_scale": Text("满量程", "Full scale"),
    "reread_imports": Text(
        "旧版本导入的文件也按新设置解释", "Read earlier releases' imports by the new settings too"
    ),
    "keep_settings": Text("保留当时的设置", "Keep the settings of the time"),
    "label": Text("每行的时间", "A row's time"),
    "map": Text("列的对应", "Column mapping"),
    "note": Text("签发说明", "Note"),
    "reason": Text("原因", "Reason"),
    "replace": Text("替换冲突的数据", "Replace conflicting data"),
    "sheet": Text("工作表", "Sheet"),
    "start": Text("首行时间", "First row's time"),
    "step": Text("每行间隔（秒）", "Step, s"),
    "time": Text("检测时间", "Time of the test"),
    "to": Text("结束（不含）", "To (not included)"),
    "where": Text("只取这些行", "Only these rows"),
    "uncertainty": Text("不确定度（%）", "Uncertainty, %"),
    "unit": Text("读数单位", "Unit of the readings"),
}


@dataclass(frozen=True)
class Destination:
    """A page that does what an operation does. `{name}` in its address is one of the operation's arguments."""

    operation: Operation
    address: str
    zh: str
    en: str
    role: Role = Role.VIEWER  # that the page needs


_SPAN = "from={start}&to={end}"
DESTINATIONS = (
    Destination(
        remedies.PROBE, "/settings/wiring?device={device}", "试读设备", "Test the device", Role.ADMIN
    ),
    Destination(remedies.ACCEPT_DEPARTURES, "/qa/checks/{check}", "查看检测记录", "See the check"),
    Destination(remedies.WITHDRAW_ACCEPTANCE, "/qa/checks/{check}", "查看检测记录", "See the check"),
    Destination(remedies.BACK_UP, "/backups", "备份", "Backups", Role.ADMIN),
    Destination(remedies.BUNDLE, f"/quarter/bundle?{_SPAN}", "下载现场检查资料", "Download the bundle"),
    Destination(remedies.CONFIRM_VALVES, "/control#sequences", "维护与校准", "Control"),
    Destination(remedies.END_MAINTENANCE, "/control#maintenance", "维护与校准", "Control"),
    Destination(remedies.SHOW_QUALITY, "/qa", "质量保证", "Quality"),
    Destination(remedies.EXPLAIN, "/explain?channel={channel}&when={when}", "查看计算过程", "Explain"),
    Destination(
        remedies.EXPLAIN, "/history?channel={channel}&period=hour&" + _SPAN, "查看数据", "See the data"
    ),
    Destination(remedies.IMPORT, "/import", "导入数据", "Import", Role.OPERATOR),
    Destination(remedies.IMPORT_AS_REPORTED, "/import", "导入数据", "Import", Role.OPERATOR),
    Destination(
        remedies.WITHDRAW_IMPORT, "/import#imports", "查看导入记录", "See the imports", Role.OPERATOR
    ),
    Destination(remedies.ADD_REFERENCE, f"/marks/references?{_SPAN}", "录入参比结果", "Enter a result"),
    Destination(remedies.LIST_ALARMS, "/alarms", "查看报警", "See the alarms"),
    Destination(remedies.LIST_CHECKS, "/qa#checks", "查看检测记录", "See the checks"),
    Destination(remedies.LIST_MARKS, "/marks", "查看标记", "See the marks"),
    Destination(remedies.LIST_UPKEEP, "/upkeep/records", "查看台账", "See the records"),
    Destination(remedies.MARK_FAULT, "/marks?channel={channel}&flag=D&" + _SPAN, "标记原因", "Mark"),
    Destination(remedies.MARK_FAULT, "/marks/references?from={start}", "录入参比结果", "Enter a result"),
    Destination(
        remedies.REBUILD, "/settings/past?keep_settings=on&from={start}", "重新计算", "Recompute", Role.ADMIN
    ),
    Destination(remedies.RECOMPUTE, "/settings/past", "追溯重算", "Apply to the past", Role.ADMIN),
    Destination(
        remedies.RECOMPUTE_SPAN, f"/settings/past?{_SPAN}", "追溯重算", "Apply to the past", Role.ADMIN
    ),
    Destination(remedies.RECORD_CHECK, "/qa/record", "录入检测", "Record a test", Role.OPERATOR),
    Destination(
        remedies.REFERENCE_TEMPLATE, "/marks/references/template", "下载空白表格", "Download an empty table"
    ),
    Destination(remedies.REVIEW, "/quarter?quarter={quarter}", "查看审核事项", "See the findings"),
    Destination(remedies.RUN_SEQUENCE, "/control#sequences", "维护与校准", "Control"),
    Destination(
        remedies.SHOW_CAPTURE, "/calendar?quarter={quarter}&channel={channel}", "季度日历", "Calendar"
    ),
    Destination(remedies.ANNUAL_REPORT, "/reports?kind=annual&date={start}", "年报表", "Annual report"),
    Destination(remedies.SHOW_CHECKLIST, "/upkeep", "巡检清单", "The checklist"),
    Destination(
        remedies.SHOW_CROSS_CHECK, "/worksheets/cross-check?period={year}", "核算值对照", "Cross-check"
    ),
    Destination(remedies.SHOW_LOG, "/logs?from={start}", "查看日志", "See the log"),
    Destination(remedies.SHOW_MODBUS, "/modbus", "Modbus 输出", "Modbus out"),
    Destination(remedies.SHOW_OUTPUTS, "/plugins", "输出状态", "Outputs"),
    Destination(remedies.SHOW_STATES, "/marks/states?quarter={quarter}", "工况与额度", "States"),
    Destination(remedies.SHOW_PRESENT_STATES, "/marks/states", "工况与额度", "States"),
    Destination(remedies.SHOW_UPLINKS, "/platforms", "平台上传", "Platforms"),
    Destination(remedies.VERIFY, "/logs#verify", "完整性校验", "Verification"),
    Destination(remedies.WITHDRAW_MARK, "/marks?number={number}", "查看标记", "See the mark"),
)
_WITH_A_PAGE = {each.operation.usage for each in DESTINATIONS}


def sentences(message: Text, visit: SiteVisit | None = None) -> str:
    """The message, and those of its remedies that are not links. An option that no form has is left out."""
    advice = Advice.of(message)
    parts = [labelled(visit, advice.words) if visit else str(advice.words)]
    if fields := [
        _field(each) for each in advice.remedies if isinstance(each, Option) and each.name in LABELS
    ]:
        parts.append(tr(f"见{'、'.join(fields)}。", f"See {', '.join(fields)}."))
    for each in advice.remedies:
        if isinstance(each, Operation) and each.usage not in _WITH_A_PAGE:
            zh, en = ("中心", "centre") if visit and not visit.at_station else ("本站", "station")
            parts.append(
                tr(f"命令（在{zh}电脑上运行）：{each}", f"Command, typed on the {en}'s computer: {each}")
            )
    return tr("", " ").join(parts)


def labelled(visit: SiteVisit, words: Text | str) -> str:
    """In Chinese, with labels in the place of internal names."""
    return visit.site.in_plain_words(str(words)) if language() == "zh" else str(words)


def labelled_ids(visit: Visit, words: object) -> str:
    """`labelled`, for what is only signs, figures and ids, such as a heating zone's limits and their origins."""
    return glossary_of(visit.station.config).ids(str(words)) if language() == "zh" else str(words)


def channel_labels(visit: Visit, ids: Sequence[str]) -> str:
    glossary = glossary_of(visit.station.config)
    return tr("、".join(glossary.label("channel", each) for each in ids), ", ".join(ids))


def links(visit: SiteVisit, offered: Sequence[Remedy]) -> Markup:
    """One for each page, however many of the remedies lead there. A page beyond the user's role is only named."""
    return Markup("").join(_links(visit, [each for each in offered if isinstance(each, Operation)]))


def for_console(visit: SiteVisit, message: Text) -> Markup:
    """The whole message, with its links."""
    advice = Advice.of(message)
    return sentences(advice, visit) + links(visit, advice.remedies)


def _field(option: Option) -> str:
    example = tr(f"（{option.example}）", f" ({option.example})") if option.example else ""
    return f"“{LABELS[option.name]}”{example}"


def _links(visit: SiteVisit, operations: Sequence[Operation]) -> Iterator[Markup]:
    for page in DESTINATIONS if visit.at_station else ():
        if own := [each for each in operations if each.usage == page.operation.usage]:
            label = tr(page.zh, page.en)
            if visit.user.role < page.role:
                needs = tr(f"（需{page.role.label}权限）", f" (for an {page.role.label})")
                yield Markup(" <small>{}{}</small>").format(label, needs)
            else:
                address = _address(page, own, visit.named_stack)
                yield Markup(' <a class="button small" href="{}">{}</a>').format(address, label)


def _address(page: Destination, operations: Sequence[Operation], stack: str | None) -> str:
    """What no operation has an argument for is left out. The stack is by default that of the present page."""
    address, query = urlsplit(page.address), []
    for each in operations:
        for name, value in [("stack", "{stack}"), *parse_qsl(address.query)]:
            if given := {"stack": stack, **each.arguments}.get(value[1:-1]) if "{" in value else value:
                query.append((name, given))
    path = address.path.format_map(defaultdict(str, operations[0].arguments))
    return address._replace(path=path, query=urlencode(list(dict.fromkeys(query)))).geturl()
