"""The standard's tests (tables 1 and 2, appendix A), and what to try when one fails (appendix B)."""

from cems_core.api import (
    TIMED_GAS,
    Accuracy,
    BiasAdjustment,
    Days,
    Drift,
    IndicationError,
    LinearCalibration,
    Order,
    ResponseTime,
    SmallRange,
    SystemDrift,
    Text,
    Tier,
    Unit,
    Within,
    flue_test,
)

NH3 = ("nh3",)
THREE_DAYS = {"commissioning": 3}  # A.2, A.4.2

DRIFT_HINTS = (
    Text(
        "先核对计算，并确认每次都等读数稳定后才记录：管路会吸附氨。",
        "Check the arithmetic, and that each reading had settled: ammonia clings to the line.",
    ),
    Text(
        "核对零气、标气的品质和流量，对供气管路检漏，每次从同一位置取气。",
        "Check the quality and flow of both gases, leak-test their lines, and draw from one place each time.",
    ),
    Text(
        "排查供电不稳、振动、电磁干扰和雨雪渗入；无法消除时另选安装位置。",
        "Look for unsteady power, vibration, interference or water getting in. Move the unit if they persist.",
    ),
)
RESPONSE_HINTS = (
    Text(
        "气流不畅会拖慢响应：检查滤芯、管路、接头和控制阀，以及采样泵的抽力。",
        "A weak flow slows the response: check the filter, line, fittings and valves, and the pump's suction.",
    ),
    Text(
        "气流正常时，检查检测器是否脏污；仍然偏慢则需改进采样系统的设计。",
        "If the flow is sound, see whether the detector is dirty. If it is still slow, redesign the sampling.",
    ),
)
ACCURACY_HINTS = (
    Text(
        "两种方法的测点应尽量靠近，且位于浓度平稳、有代表性的位置。",
        "Put the two probes close together, where the concentration is steady and typical of the duct.",
    ),
    Text(
        "比对的时段应相同且足够长，并扣除样气在管路中的传输时间。",
        "Compare the same minutes, and enough of them, allowing for the time that the gas spends in the line.",
    ),
    Text(
        "参比仪器充分预热后，用同一瓶标气校准两套仪器；CEMS 应从探头处通气。",
        "Warm up the reference instrument, then calibrate both from one cylinder, the CEMS through its probe.",
    ),
    Text(
        "检查管路有无冷点、积水或漏气，以及抽气量和稀释比是否稳定。",
        "Look for cold spots, condensate and leaks in the line, and for an unsteady flow or dilution.",
    ),
    Text(
        "排除以上原因后，可做“偏差调节系数”检测求出该系数（A.4.3）。",
        "With those ruled out, the bias test works out an adjustment (A.4.3).",
    ),
)
VELOCITY_HINTS = (
    Text(
        "测点应避开气流汇合处、涡流和振动；流速过低或波动过大时仪器也测不准。",
        "Keep the probe clear of merging flows, swirl and vibration. A very slow or unsteady flow reads badly too.",
    ),
    Text(
        "检查探头的朝向、法兰是否紧固，以及有无积灰或腐蚀。",
        "Check which way the probe faces, that its flange is tight, and that it is neither fouled nor corroded.",
    ),
    Text(
        "复核参比方法的测点数量、位置和操作。",
        "Go over the reference traverse: how many points, where, and how they were read.",
    ),
)
MOVE_THE_PROBE = Text(
    "调节后仍不合格时，应另选有代表性的位置安装并重新检测（A.4.3）。",
    "If adjusting does not help, move the probe to a representative place and test again (A.4.3).",
)

DRIFTS = tuple(
    kind(
        channels=NH3,
        clause="5.5.1",
        form="D.1",
        limit=2.5,
        zero_out_of_control=5,  # table 2
        span_out_of_control=5,
        procedure_clause="9.3.2.2, 9.3.2.3, A.2",
        repeats_for=THREE_DAYS,
        procedure=(Days(days=3, purposes=("commissioning",), clause="A.2"),),
        advice=DRIFT_HINTS,
    )
    for kind in (Drift, SystemDrift)
)

INDICATION_ERROR = IndicationError(
    channels=NH3,
    clause="5.5.1",
    form="D.2",
    limit=3,
    small_range=SmallRange(below=20, unit=Unit.PPM, limit=2.5),  # A.3.1 says 50, against 5.5.1 and table 1
    procedure_clause="9.3.2.4, A.3.1",
    procedure=(Order(order="falling"),),
)

RESPONSE_TIME = ResponseTime(
    channels=NH3,
    clause="5.5.1",
    form="D.2",
    limit=30,
    procedure_clause="9.3.2.5, A.3.2",
    procedure=(
        Within(column=TIMED_GAS, lowest=80, highest=100, unit="full_scale", clause="9.3.2.3, 9.3.2.5"),
    ),
    advice=RESPONSE_HINTS,
)

ACCURACY = Accuracy(
    channels=NH3,
    clause="5.5.1",
    form="D.3",
    unit=Unit.PPM,
    tiers=[Tier(below=20, absolute=2), Tier(below=50, relative=20), Tier(relative=15)],
    procedure_clause="9.3.2.6, A.4",
    pairs=9,
    minutes=(5, 15),
    days_for=THREE_DAYS,
    advice=ACCURACY_HINTS,
)

TESTS = (
    *DRIFTS,
    INDICATION_ERROR,
    RESPONSE_TIME,
    ACCURACY,
    BiasAdjustment(
        channels=NH3, clause="A.4.3", form="D.3", accuracy=ACCURACY, misprinted=True, advice=(MOVE_THE_PROBE,)
    ),
    LinearCalibration(channels=NH3, clause="C.2.1", form="D.3", accuracy=ACCURACY, advice=(MOVE_THE_PROBE,)),
    # Table 1 leaves the flue parameters' limits to HJ 75. Only their forms are the standard's own.
    flue_test("o2", "drift", form="D.4"),
    flue_test("o2", "system-drift", form="D.4"),
    flue_test("o2", "indication-error", form="D.5"),
    flue_test("o2", "response-time", form="D.5"),
    flue_test("o2", "accuracy", form="D.6"),
    flue_test("velocity", "drift", form="G.2"),
    flue_test(
        "velocity",
        "velocity-coefficient",
        form="D.7",
        regression_form="D.8",
        clause="A.8, 表 B.2",
        advice=VELOCITY_HINTS,
    ),
    flue_test("velocity", "accuracy", form="D.9", advice=VELOCITY_HINTS),
    flue_test("temperature", "accuracy", form="D.9"),
    flue_test("humidity", "accuracy", form="D.9"),
)
