"""The operations word their cures for the command line. In the console these name a page or a field instead."""

import re

from cems_core.model.text import Text, tr

# The labels of the fields that stand for a command's options. The forms take theirs from here.
LABELS = {
    "as_reported": Text("按原样保留旧数采仪的小时值", "Keep an old logger's hours as reported"),
    "channel": Text("通道", "Channel"),
    "date_order": Text("日期顺序", "Date order"),
    "decimal": Text("小数点", "Decimal mark"),
    "delay": Text("管线滞后（秒）", "Line delay, s"),
    "from": Text("开始", "From"),
    "full_scale": Text("满量程", "Full scale"),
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
    "unit": Text("读数单位", "Unit of the readings"),
}

# Where the console does what a command does. A word in capitals stands for any argument.
PLACES = {
    "backup": Text("备份 → 立即备份", "Backups → Back up now"),
    "hj212 status": Text("平台上传", "Platforms"),
    "log --stack STACK": Text("日志", "Logs"),
    "maintenance off STACK": Text("维护与校准 → 结束维护", "Control → End maintenance"),
    "qa list STACK": Text("质量保证", "Quality"),
    "qa record": Text("质量保证 → 录入检测", "Quality → Record a test"),
    "recompute": Text("设置 → 追溯重算", "Settings → Apply to the past"),
    "reference template": Text("下载空白表格", "Download an empty table"),
    "review STACK QUARTER": Text("审核事项", "Findings"),
    "sequence abort STACK NAME --valves-checked": Text(
        "维护与校准 → 已人工复位阀门", "Control → Valves checked"
    ),
    "sequence run STACK NAME": Text("维护与校准 → 启动", "Control → Start"),
    "upkeep list STACK": Text("巡检与台账 → 台账", "Upkeep → Records"),
    "verify": Text("日志 → 完整性校验", "Logs → Verification"),
}

_COMMANDS = {
    re.compile(r"\bcems " + re.sub("[A-Z]+", r"[\\w-]+", command) + r"\b"): place
    for command, place in PLACES.items()
}
_OPTION = re.compile(r"(?<![^\s，。；：])--([a-z][a-z-]*)")
_OPTION_IN_BRACKETS = re.compile(r" \(--[a-z-]+\)|（--[a-z-]+）")
_WITH_NO_PAGE = re.compile(r"\bcems (alarms test|check|clock|probe|restore|run)\b")
_CHINESE_SPACE = re.compile(r"(?<=[\u4e00-\u9fff]) (?=“)|(?<=”) (?=[\u4e00-\u9fff])")


def for_console(message: object) -> str:
    original = text = str(message)
    for command, place in _COMMANDS.items():
        text = command.sub(f"“{place}”", text)
    text = _OPTION.sub(_label, _OPTION_IN_BRACKETS.sub("", text))
    if text != original:
        text = _CHINESE_SPACE.sub("", re.sub("`(“[^`]+)`", r"\1", text))
    if _WITH_NO_PAGE.search(text):
        text += tr(
            "（该命令须在本站电脑的命令行中运行。）", " (That command is typed on the station's computer.)"
        )
    return text


def _label(option: re.Match[str]) -> str:
    label = LABELS.get(option[1].replace("-", "_"))
    return f"“{label}”" if label else option[0]
