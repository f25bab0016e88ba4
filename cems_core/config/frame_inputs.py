"""The checks on a stack that reads an HJ 212 input, whose values the sender has converted already."""

from cems_core.config.devices import Devices
from cems_core.config.problems import Place
from cems_core.drivers.hj212 import Hj212Driver, gives_minutes
from cems_core.model.flue import VELOCITY
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.wiring import StackWiring, device_of


def check_frame_inputs(stack: StackSettings, wiring: StackWiring, place: Place, devices: Devices) -> None:
    drivers = {name: each.driver for name, each in devices.usable.items()}
    inputs = []
    for name, channel in stack.channels.items():
        device, _, point = (channel.source or "").partition(".")
        if isinstance(driver := drivers.get(device), Hj212Driver) and point in driver.points:
            _check_channel(channel, driver, point, place / "channels" / name)
            inputs.append((device, place / "channels" / name / "source"))
            if name == VELOCITY.id and stack.velocity_coefficient != 1:
                (place / "velocity_coefficient").warn(
                    "对方上传的流速通常已乘过速度场系数。若是如此，请删去此项，以免流量再乘一次。",
                    "A sender's velocity usually has the coefficient in it. If so, remove this key, or the flow "
                    "will be multiplied by it twice.",
                )
    if inputs and not (wiring.signals or stack.state_from):
        device, here = inputs[0]
        here.warn(
            "尚未接入生产工况：对方标记为停运（F）的数据将记为维护（M），启炉、停炉和闷炉将记为正常。"
            f'请添加 state.F = {{ source = "{device}.stopped" }} 等工况信号。',
            "The plant's state is not wired: what the sender flags F will be M, and St, Sd and B will be N. "
            f'Add state.F = {{ source = "{device}.stopped" }} and the like.',
        )
    conditions = [each.condition for each in wiring.status] + [
        each.condition for each in wiring.ranges.values()
    ]
    for condition in conditions:
        if gives_minutes(drivers.get(device_of(condition.source))):
            place.error(
                f"{condition.source} 是分钟数据，晚一分钟才到，不能用作状态或量程信号。请改用实时数据。",
                f"{condition.source} is minute data, which comes a minute late, so it cannot tell a status or a "
                'range. Use data = "realtime".',
            )


def _check_channel(channel: ChannelSettings, driver: Hj212Driver, name: str, place: Place) -> None:
    point = driver.points[name]
    if point.sent_in is None and not (place / "unit").given:
        (place / "unit").error(
            f"各厂家发送 {point.code} 所用的单位不一。请给出对方所用的 unit。",
            f"Makers send {point.code} in different units. Give the unit that this one uses.",
        )
    for key, converts in (("basis", channel.basis == "wet"), ("conditions", channel.conditions == "actual")):
        if converts and not point.as_measured:
            (place / key).error(
                "HJ 212 的数值已是标态干基，此项会再换算一次。请删去；"
                "若对方发送的确是未换算的值，请给该点位加上 as_measured = true。",
                "HJ 212's values are dry and at standard conditions, so this would convert them twice. Remove it "
                "or, if the sender does leave them unconverted, give the point as_measured = true.",
            )
    for key in ("pitot_coefficient", "high_range"):
        if (place / key).given:
            (place / key).error(
                "对方已完成这一步换算。请删去此项。", "The sender has seen to this already. Remove this key."
            )
