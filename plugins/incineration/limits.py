"""The limits of GB 18485-2014, and the furnace's lowest temperature.

The pollutants' figures are as commonly quoted, and were not checked against the standard's text. The station
file overrides each of them.
"""

from cems_core.api import UsualLimits

from .furnace import TEMPERATURE

FURNACE = TEMPERATURE.id
REFERENCE_O2 = 11  # %, at which the limits are stated

POLLUTANT_LIMITS = (
    UsualLimits(channel="dust", limit=30, daily_limit=20),
    UsualLimits(channel="nox", limit=300, daily_limit=250),
    UsualLimits(channel="so2", limit=100, daily_limit=80),
    UsualLimits(channel="hcl", limit=60, daily_limit=50),
    UsualLimits(channel="co", limit=100, daily_limit=80),
)
POLLUTANTS = tuple(each.channel for each in POLLUTANT_LIMITS)

LOW_WINDOWS_ALLOWED = 5  # in a day; more is an offence (article 11)

LIMITS = (
    *POLLUTANT_LIMITS,
    UsualLimits(
        channel=FURNACE, lowest=850, window_minutes=5, windows_a_day=LOW_WINDOWS_ALLOWED
    ),  # article 7
)

DAYS_TO_RESTRICT = 5  # days over in a month that bring a limit on production (article 10)
