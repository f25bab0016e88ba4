"""The console's menu."""

from dataclasses import dataclass

from cems_core.model.roles import Role
from cems_core.model.text import Text


@dataclass(frozen=True)
class MenuItem:
    path: str
    label: Text
    role: Role = Role.VIEWER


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
        MenuItem("/worksheets/cross-check", Text("核算值对照", "Cross-check")),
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
