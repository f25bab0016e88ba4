"""HJ 75's routine, for a standard that defers to it or says nothing of its own.

The figures are those commonly quoted. They were not checked against its text, so each is a setting.
"""

from pydantic import Field

from cems_core.model.duties import Duty, Every
from cems_core.model.settings import MonthRule
from cems_core.model.standard import StandardOptions

_CLAUSE = "HJ 75"


class RoutineOptions(StandardOptions):
    month_days: int = Field(
        25, ge=1, le=30, title="月均值所需有效日数", description="Days that make a valid month"
    )
    february_days: int = Field(
        23, ge=1, le=28, title="二月均值所需有效日数", description="Days that make a valid February"
    )
    # 1 if automatic, else 7
    calibration_days: int | None = Field(
        None, ge=1, title="零点和量程校准周期（天）", description="Days between zero and span checks"
    )
    system_calibration_months: int = Field(
        3, ge=1, title="全系统校准周期（月）", description="Months between system calibrations"
    )
    # 6 if automatic, else 3
    verification_months: int | None = Field(
        None, ge=1, title="校验周期（月）", description="Months between verifications"
    )
    zero_out_of_control: float = Field(
        5.0, ge=2.5, le=100, title="零点漂移失控限（%F.S.）", description="Zero drift out of control, % F.S."
    )
    span_out_of_control: float = Field(
        10.0, ge=2.5, le=100, title="量程漂移失控限（%F.S.）", description="Span drift out of control, % F.S."
    )

    @property
    def month(self) -> MonthRule:
        return MonthRule(self.month_days, self.february_days)

    def duties(self, *channels: str) -> tuple[Duty, Duty, Duty]:
        """Zero and span, the whole system's calibration, and verification."""
        days, months = (1, 6) if self.calibration == "automatic" else (7, 3)
        return (
            Duty("drift", channels, Every(days=self.calibration_days or days), _CLAUSE, calibration=True),
            Duty(
                "system-drift",
                channels,
                Every(months=self.system_calibration_months),
                _CLAUSE,
                calibration=True,
            ),
            Duty("accuracy", channels, Every(months=self.verification_months or months), _CLAUSE),
        )
