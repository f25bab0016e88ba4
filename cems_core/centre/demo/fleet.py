"""The demo's stations, and what each reports at any time."""

import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from cems_core.centre.config import StationSettings
from cems_core.centre.factors import Factors
from cems_core.model import status_report as told
from cems_core.model.channels import Channel
from cems_core.model.concerns import Gravity
from cems_core.model.flags import Flag
from cems_core.model.flue import O2
from cems_core.model.periods import ALWAYS, DAY, HOUR, Span
from cems_core.model.text import Text
from cems_core.model.units import Unit

PLANTS = ("示例电厂", "示例水泥厂", "示例钢铁厂", "示例热力公司", "示例玻璃厂", "示例焦化厂")
_STACKS_AT_A_PLANT = 5
_POLLUTANTS = 3
_REFERENCE_OXYGEN = 6.0
_NEVER = Span(0, 0)


@dataclass(frozen=True, kw_only=True)
class DemoStack:
    number: int
    pollutants: tuple[Channel, ...]
    limited: bool = True
    high: Span = _NEVER  # in which its first pollutant is over the limit
    lost: Span = _NEVER  # of which it sends nothing
    flags: Mapping[Span, Flag] = field(default_factory=dict)
    resent: Span = _NEVER  # whose hours it sends a second time, with lower values
    due: tuple[told.DueTask, ...] | None = None  # None unless it runs this software, and reports its status

    @property
    def mn(self) -> str:
        return f"{self.number + 1:024}"

    @property
    def settings(self) -> StationSettings:
        plant, stack = divmod(self.number, _STACKS_AT_A_PLANT)
        limits = {each.id: _limit(each) for each in self.pollutants if self.limited}
        return StationSettings(name=f"{stack + 1}号排放口", plant=PLANTS[plant], limits=limits)

    def data(self, at: int, field: str, scale: float = 1.0) -> dict[str, dict[str, float | str]]:
        """By factor code, as a frame has it. `field` is Avg or Rtd."""
        noise = random.Random(at * 100 + self.number)
        flag = next((each for span, each in self.flags.items() if at in span), Flag.N)
        load = 1 + 0.15 * math.sin(2 * math.pi * at / DAY + self.number)
        oxygen = 20.5 if flag == Flag.F else round(8.5 - load + noise.uniform(-0.3, 0.3), 1)
        data: dict[str, dict[str, float | str]] = {str(O2.hj212_code): {field: oxygen, "Flag": flag.name}}
        for index, channel in enumerate(self.pollutants):
            share = 1.3 if at in self.high and not index else 0.55 * load
            corrected = 0.0 if flag == Flag.F else scale * share * _limit(channel) * noise.uniform(0.9, 1.1)
            measured = corrected * (21 - oxygen) / (21 - _REFERENCE_OXYGEN)
            values = {field: round(measured, 2), f"Zs{field}": round(corrected, 2)}
            data[str(channel.hj212_code)] = {**values, "Flag": flag.name}
        return data

    def status(self, now: int) -> told.StatusReport:
        stack = told.StackReport(id="DA001", mns=(self.mn,), gravity=Gravity.NORMAL, due=self.due, gaps=())
        return told.StatusReport(
            format=told.FORMAT, at=now, last_backup=now - 6 * HOUR, alarms=(), stacks=(stack,)
        )


def stacks(factors: Factors, yesterday: int, hour: int) -> Iterator[DemoStack]:
    """Their troubles are dated from the start of `yesterday`, and from that of the present `hour`."""

    def hours(first: int, count: int) -> Span:
        return Span(yesterday + first * HOUR, yesterday + (first + count) * HOUR)

    calibration = told.DueTask(
        label=Text("零点和量程校准", "Zero and span calibration"), due=hour - DAY, late=True
    )
    cylinder = told.DueTask(label=Text("标气到期", "A cylinder expires"), due=hour + 6 * DAY)
    pollutants = _pollutants(factors)
    troubled = (
        DemoStack(number=1, pollutants=pollutants, high=hours(14, 3)),
        DemoStack(number=3, pollutants=pollutants, due=(cylinder,)),
        DemoStack(number=7, pollutants=pollutants, lost=Span(hour - 5 * HOUR, ALWAYS.end)),
        DemoStack(number=11, pollutants=pollutants, high=Span(hour - 2 * HOUR, ALWAYS.end)),
        DemoStack(number=13, pollutants=pollutants, lost=hours(2, 3), flags={hours(5, 2): Flag.D}),
        DemoStack(number=16, pollutants=pollutants, flags={Span(yesterday - DAY, ALWAYS.end): Flag.F}),
        DemoStack(number=21, pollutants=pollutants, resent=hours(9, 2)),
        DemoStack(number=24, pollutants=pollutants, due=(calibration, cylinder)),
        DemoStack(number=26, pollutants=pollutants, flags={hours(10, 1): Flag.C}, due=()),
        DemoStack(number=28, pollutants=pollutants, limited=False),
    )
    by_number = {each.number: each for each in troubled}
    for number in range(len(PLANTS) * _STACKS_AT_A_PLANT):
        yield by_number.get(number) or DemoStack(number=number, pollutants=pollutants)


def _pollutants(factors: Factors) -> tuple[Channel, ...]:
    """A few of those that the installed plugins know, and that are corrected for oxygen."""
    known = (each for each in factors.channels.values() if each.is_pollutant and each.corrects)
    usual = (each for each in known if not each.component and each.unit == Unit.of("mg/m3"))
    return tuple(usual)[:_POLLUTANTS]


def _limit(channel: Channel) -> float:
    return float(f"{1.8 * (channel.typical or 20):.1g}")
