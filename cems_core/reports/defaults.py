"""The forms of pollutants whose standard prescribes none, and of a stack's combined sheet."""

from collections.abc import Sequence

from cems_core.model.channels import Channel
from cems_core.model.forms import Corrected, Form, FormColumn, Group, Mass, Mean, Total, flue_columns
from cems_core.model.periods import MADE_OF, Period
from cems_core.model.standard import Standard
from cems_core.reports.wording import WORDS

_GROUPS_IN_PORTRAIT = 2


def form_for(standard: Standard, period: Period) -> Form:
    """The standard's own if it declares one, else the core's."""
    own = next((form for form in standard.forms if form.period == period), None)
    return own or _default(standard.label.zh, reported_channels(standard), period)


def reported_channels(standard: Standard) -> list[Channel]:
    """Its channels, without those that are a part of another."""
    return [each for each in standard.channels if not each.component] or list(standard.channels)


def _default(name: str, channels: Sequence[Channel], period: Period) -> Form:
    """Only a pollutant has a corrected value and a mass. Any other channel has just its mean."""
    noun, pollutants = WORDS[period].noun, [each for each in channels if each.is_pollutant]
    return Form(
        period=period,
        title=f"{name}排放连续监测{WORDS[MADE_OF[period]].noun}平均值{noun[0]}报表",
        clause="",
        columns=(
            *(Group(each.label.zh, _columns(each)) for each in pollutants),
            *(Mean(each.id, each.label.zh) for each in channels if not each.is_pollutant),
            *flue_columns(),
        ),
        total=Total(f"{noun}排放总量"),
        notes=("各污染物排放总量的质量单位与所在列相同。",) if pollutants else (),
        landscape=len(channels) > _GROUPS_IN_PORTRAIT,
    )


def _columns(channel: Channel) -> tuple[FormColumn, ...]:
    corrected = [Corrected(channel.id, "折算")] if channel.corrects else []
    return (Mean(channel.id, "实测"), *corrected, Mass(channel.id, "排放量", channel.mass_unit))
