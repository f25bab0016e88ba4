"""The table `[self_inspection]`: the thresholds of the review's hints. No standard gives any of them."""

from pydantic import Field

from cems_core.model.options import Options


class SelfInspection(Options):
    """No result depends on these, so they are not dated: today's apply to every quarter."""

    flat_hours: int = Field(default=4, ge=2, le=168)
    flat_percent: float = Field(default=10, gt=0, le=50)  # of the usual range over so many hours
    flat_mean_hours: int = Field(default=6, ge=3, le=168)  # the same two, for hourly means alone
    flat_mean_percent: float = Field(default=5, gt=0, le=50)
    peak_minutes: int = Field(default=180, ge=1, le=1440)  # the longest flag that is short
    calibration_minutes: int = Field(default=60, ge=0, le=1440)  # from a flag to the check that explains it
    dilution_minutes: int = Field(default=20, ge=10, le=1440)
    air_percent: float = Field(default=70, ge=30, le=100)  # of the way from the usual oxygen to that of air
    low_percent: float = Field(default=50, gt=0, lt=100)  # of a pollutant's usual value
    running_percent: float = Field(default=60, gt=0, le=100)  # of the usual load or flow
    step_hours: int = Field(default=24, ge=3, le=168)  # compared on each side of a change
    step_percent: float = Field(default=10, gt=0)
