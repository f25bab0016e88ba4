"""Laying the year's monitored mass beside the one that the plant works out from its fuel."""

from cems_core.api import CrossCheck, Text

FUEL = CrossCheck(
    channel="co2",
    method=Text("燃料核算法", "fuel-based"),
    notes=(
        Text(
            "监测排放量按《固定污染源二氧化碳排放自动监测技术规范》（征求意见稿）B.1 累计。"
            "该规范未规定与燃料核算值的对照方法和允许差值，本表不作合格判定。",
            "The monitored total is summed by B.1 of the draft, which neither asks for this comparison nor "
            "limits the difference. So there is no verdict.",
        ),
        Text(
            "两者的边界应一致：烟气中含脱硫剂、原料中碳酸盐分解产生的二氧化碳，不含外购电力和热力的间接排放。",
            "Both totals must have the same boundary. Flue gas includes the CO2 from carbonates in sorbent and "
            "raw material, and none from power or heat that is bought.",
        ),
        Text(
            "差值较大时，请核对流速、速度场系数、烟道截面积、湿度和干湿基，以及燃料消耗量和含碳量。",
            "If they differ much, check the velocity, Kv, the duct's area, the humidity and the wet or dry basis; "
            "and the fuel's mass and carbon content.",
        ),
    ),
)
