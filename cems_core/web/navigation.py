"""The console's menu, and each page's place in the manual."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cems_core.config import StationConfig
from cems_core.model.roles import Role
from cems_core.model.text import Text


@dataclass(frozen=True)
class MenuItem:
    path: str
    label: Text
    role: Role = Role.VIEWER
    is_of_use: Callable[[StationConfig], bool] = lambda config: (
        True
    )  # a station's menu leaves it out otherwise


def _has_cross_check(config: StationConfig) -> bool:
    outlets = (each for each in config.stacks.values() if each.role == "outlet")
    return any(config.standards[name].cross_checks for each in outlets for name in each.plugins)


MENU = {
    Text("监测", "Monitor"): (
        MenuItem("/", Text("实时总览", "Overview")),
        MenuItem("/history", Text("历史数据", "History")),
        MenuItem("/calendar", Text("季度日历", "Calendar")),
        MenuItem("/alarms", Text("报警", "Alarms")),
    ),
    Text("运维", "Operate"): (
        MenuItem("/control", Text("维护与校准", "Control")),
        MenuItem("/qa", Text("质量保证", "Quality")),
        MenuItem("/upkeep", Text("巡检与台账", "Upkeep")),
    ),
    Text("数据", "Data"): (
        MenuItem("/marks", Text("标记与补录", "Marks")),
        MenuItem("/import", Text("导入", "Import"), Role.OPERATOR),
        MenuItem("/reports", Text("报表", "Reports")),
        MenuItem("/quarter", Text("季度审核", "Quarter")),
        MenuItem("/worksheets/self-inspection", Text("数据自查", "Self-inspection")),
        MenuItem("/worksheets/execution", Text("执行报告", "Execution report")),
        MenuItem("/worksheets/tax", Text("环境保护税", "Tax")),
        MenuItem("/worksheets/cross-check", Text("核算值对照", "Cross-check"), is_of_use=_has_cross_check),
        MenuItem("/platforms", Text("平台上传", "Platforms")),
        MenuItem("/modbus", Text("Modbus 输出", "Modbus out")),
    ),
    Text("系统", "System"): (
        MenuItem("/commissioning", Text("投运清单", "Commissioning")),
        MenuItem("/formulas", Text("参数与公式", "Formulas")),
        MenuItem("/logs", Text("日志", "Logs")),
        MenuItem("/plugins", Text("插件", "Plugins")),
        MenuItem("/setup", Text("站点配置", "Set-up"), Role.ADMIN),
        MenuItem("/settings", Text("设置", "Settings"), Role.ADMIN),
        MenuItem("/users", Text("用户", "Users"), Role.ADMIN),
        MenuItem("/backups", Text("备份", "Backups"), Role.ADMIN),
    ),
}

# By a page's path, and for a form of the station file, by the kind of its table too.
HELP = {
    "/": "daily#看实时总览",
    "/history": "history#查曲线",
    "/calendar": "history#看季度日历",
    "/explain": "history#查一个数是怎么算出来的",
    "/hours": "execution-report#核对数字",
    "/alarms": "alarms",
    "/control": "maintenance",
    "/qa": "calibration",
    "/qa/record": "calibration#录入一次检测",
    "/qa/checks": "calibration#三种结论",
    "/qa/campaigns": "commissioning#调试检测与验收",
    "/upkeep": "upkeep",
    "/upkeep/repair": "upkeep#记录维修",
    "/upkeep/supplies": "upkeep#更换标气和易耗品",
    "/upkeep/records": "upkeep#打印台账",
    "/marks": "marks#标记一段时间",
    "/marks/references": "reference-data",
    "/marks/states": "marks#行业工况与额度",
    "/import": "import",
    "/reports": "reports",
    "/quarter": "quarter",
    "/worksheets/self-inspection": "self-inspection",
    "/worksheets/execution": "execution-report",
    "/worksheets/execution/causes": "execution-report#填写超标原因",
    "/worksheets/tax": "tax",
    "/worksheets/cross-check": "cross-check",
    "/platforms": "uploads",
    "/modbus": "modbus",
    "/platforms/changed": "uploads#上报之后数据变了",
    "/platforms/marks": "uploads#上报之后数据变了",
    "/platforms/frames": "uploads#查报文",
    "/platforms/compare": "compare",
    "/platforms/acceptance": "platform#联网验收",
    "/commissioning": "commissioning#投运清单",
    "/formulas": "settings#查看现行参数",
    "/logs": "users#查日志",
    "/plugins": "new-station#增加排放口或监测项目",
    "/setup": "new-station#按现场改正模板",
    "/setup/devices": "wiring",
    "/setup/channels": "wiring#把点位接到通道",
    "/setup/state": "wiring#工况信号和仪器状态信号",
    "/setup/status": "wiring#工况信号和仪器状态信号",
    "/setup/heating": "sequences#温控部位",
    "/setup/sequences": "sequences#自动流程",
    "/setup/operating_states": "marks#行业工况与额度",
    "/setup/allowances": "marks#行业工况与额度",
    "/setup/platforms": "platform",
    "/setup/alarms": "alarms#把报警推送到手机",
    "/setup/tax": "tax#先填税额",
    "/setup/self_inspection": "self-inspection",
    "/setup/working_days": "quarter#期限",
    "/settings": "settings",
    "/settings/wiring": "wiring",
    "/settings/file": "station-file",
    "/settings/past": "settings#更正过去的数据",
    "/users": "users",
    "/account": "users#密码",
    "/backups": "backup",
}


def help_for(path: str, query: Mapping[str, str]) -> str | None:
    """The address of the manual's section on a page, or else on the nearest page above it.

    A form of the station file goes by the `table` in its query, such as `stacks.DA001.heating`.
    """
    if path.startswith("/setup/"):
        keys = query.get("table", "").split(".")
        path = f"/setup/{keys[2] if keys[0] == 'stacks' and len(keys) > 2 else keys[0]}"
    while path and path not in HELP:
        path = path.rpartition("/")[0]
    return f"/manual/{HELP[path]}" if path else None
