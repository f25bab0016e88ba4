"""The standards' forms for quality-assurance tests, filled in."""

from cems_core.reports.qa_forms.filled import Filled
from cems_core.reports.qa_forms.forms import calibration_record, drift_chart, test_form, tests_form

__all__ = ["Filled", "calibration_record", "drift_chart", "test_form", "tests_form"]
