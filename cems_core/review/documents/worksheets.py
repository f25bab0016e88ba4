"""The table of worksheets. A row here gives one its page, its files and its place in a signed quarter."""

from cems_core.paperwork.cross_check_sheet import CROSS_CHECK
from cems_core.paperwork.execution_report import EXECUTION
from cems_core.paperwork.tax.document import TAX
from cems_core.paperwork.worksheets import Worksheet
from cems_core.review.hints.document import SELF_INSPECTION

WORKSHEETS: tuple[Worksheet, ...] = (
    EXECUTION,
    TAX,
    SELF_INSPECTION,
    CROSS_CHECK,
)
