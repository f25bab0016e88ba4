"""Commissioning (chapter 9), acceptance (chapter 10), verification (12.3) and the spot check (12.5)."""

from dataclasses import replace

from cems_core.api import AfterStop, Campaign, Follows, Heated, Required, RunIn, Text

GAS = ("co2",)
PARAMETERS = ("velocity", "temperature", "humidity")

INDICATION = Required("indication-error", GAS, rows=9)  # C.2.1
RESPONSE = Required("response-time", GAS, rows=3)  # C.2.2
DRIFT = Required("drift", GAS)
VELOCITY = Required("accuracy", ("velocity",), rows=5)
WITH_GAS = (INDICATION, RESPONSE, DRIFT)

TEMPERATURES = Text(
    "完全抽取法的伴热管不低于 120 ℃ 且高于露点 10 ℃，冷凝器为 2～6 ℃（10.3.1.8）",
    "An extractive line is at 120 °C and 10 °C above the dew point; a cooler at 2 to 6 °C (10.3.1.8)",
)

COMMISSIONING = Campaign(
    id="commissioning",
    label=Text("调试检测", "Commissioning"),
    clause="9",
    run_in=RunIn(168, "9.1"),
    unbroken="9.2",
    items=(
        INDICATION,
        RESPONSE,
        Required("drift", GAS, days=3),  # C.1
        Required("accuracy", GAS, rows=9, days=3),  # C.3.2
        Required("velocity-coefficient", ("velocity",), rows=5, days=3),
        replace(VELOCITY, formerly=replace(VELOCITY, days=3)),  # C.6 names no days
        Required("accuracy", ("temperature", "humidity"), rows=5, days=3),  # C.4.2, C.5.2
    ),
    by_hand=(Text("正确度检测期间工况稳定（9.3）", "The plant ran steadily during the accuracy test (9.3)"),),
    title="CO₂-CEMS 调试检测报告",
    form="附录 E",
)

ACCEPTANCE = Campaign(
    id="acceptance",
    label=Text("技术指标验收", "Acceptance"),
    clause="10.3",
    follows=Follows("commissioning", "10.2", days=7, stable=True),
    items=(
        *WITH_GAS,
        Required("accuracy", GAS, rows=9, after=WITH_GAS),  # 10.1, 10.3.2.1
        Required("accuracy", PARAMETERS, rows=5, after=WITH_GAS),
    ),
    by_hand=(
        Text(
            "安装位置和手工采样位置符合第 8 章（10.2）",
            "The probe and the manual ports are sited by chapter 8 (10.2)",
        ),
        Text(
            "传输符合 HJ 212，并有一个月内的自检报告（10.2）",
            "It reports by HJ 212, with a self-test report from within a month (10.2)",
        ),
        Text(
            "工况稳定，验收期间没有规定以外的校准、维护和调节（10.3.1.2、10.3.1.3）",
            "The plant ran steadily, and nothing was adjusted but as prescribed (10.3.1.2, 10.3.1.3)",
        ),
        Text(
            "使用有证标准气体，抽取式系统经采样探头通入（10.3.1.4、10.3.1.7）",
            "The gases were certified, and went in at an extractive system's probe (10.3.1.4, 10.3.1.7)",
        ),
        TEMPERATURES,
    ),
    heated=Heated(TEMPERATURES, ("line", "cooler")),
    after_replacement="10.3.1.9",
    title="CO₂-CEMS 技术指标验收报告",
    layout="means",
)

VERIFICATION = Campaign(
    id="verification",
    label=Text("定期校验", "Verification"),
    clause="12.3",
    items=(Required("accuracy", GAS, rows=9), Required("accuracy", PARAMETERS, rows=5)),
    title="CO₂-CEMS 校验测试记录表",
    form="表 F.4",
    layout="pairs",
)

SPOT_CHECK = Campaign(
    id="spot-check",
    label=Text("技术指标抽检", "Spot check"),
    clause="12.5",
    items=tuple(
        replace(item, optional=True)
        for item in (*WITH_GAS, Required("accuracy", GAS, rows=6), Required("accuracy", PARAMETERS, rows=3))
    ),
    title="CO₂-CEMS 技术指标抽检报告",
    layout="means",
)


def campaigns(long_stop_days: int, restart_days: int) -> tuple[Campaign, ...]:
    """13.1 leaves the review of data to HJ 75, which asks for a verification after a long stop."""
    after_stop = AfterStop(stopped_days=long_stop_days, within_days=restart_days, clause="13.1")
    return COMMISSIONING, ACCEPTANCE, replace(VERIFICATION, after_stop=after_stop), SPOT_CHECK
