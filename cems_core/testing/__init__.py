"""Help for the tests of a plugin."""

from cems_core.testing.exchanges import byte_exchanges, modbus_exchanges
from cems_core.testing.findings import Finding
from cems_core.testing.kit import PluginChecks, check_plugin
from cems_core.testing.sheets import judge_sheet

__all__ = ["Finding", "PluginChecks", "byte_exchanges", "check_plugin", "judge_sheet", "modbus_exchanges"]
