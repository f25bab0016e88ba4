"""The standard's tests (clause 6, table 1, appendix C). Where form E prints other limits, table 1 holds."""

from cems_core.api import (
    TIMED_GAS,
    Accuracy,
    BiasAdjustment,
    Days,
    Drift,
    IndicationError,
    ResponseTime,
    RoutineOptions,
    SystemDrift,
    Test,
    Text,
    Tier,
    Unit,
    Within,
    flue_test,
)

from .conditions import OrderOfLevels

CO2 = ("co2",)
THREE_DAYS = {"commissioning": 3}  # C.1, C.3.2
FLUE_SPOT_CHECK = {"spot-check": 3}  # 12.5

INDICATION_ERROR = IndicationError(
    channels=CO2,
    clause="6.1.1",
    form="D.2",
    limit=3,
    procedure_clause="C.2.1",
    under_emission_limit=True,
    procedure=(OrderOfLevels(order="falling", lowest=20),),
)

RESPONSE_TIME = ResponseTime(
    channels=CO2,
    clause="6.1.2",
    form="D.2",
    limit=200,
    procedure_clause="C.2.2",
    procedure=(
        Within(column=TIMED_GAS, lowest=80, highest=100, unit="full_scale", clause="10.3.1.6, C.2.2"),
    ),
)

ACCURACY = Accuracy(
    channels=CO2,
    label=Text("正确度", "Accuracy"),
    clause="6.1.4",
    form="D.3",
    unit=Unit.PERCENT,
    tiers=[Tier(up_to=10, absolute=1), Tier(relative=10)],
    procedure_clause="C.3",
    pairs=9,  # 10.3.2.1
    pairs_for={"spot-check": 6},  # 12.5
    days_for=THREE_DAYS,
    advice=(
        Text(
            "可做“偏差调节系数”检测求出该系数；调节后仍不合格时，应另选有代表性的位置安装（C.3.3）。",
            "The bias test works out an adjustment. If that does not help, move the probe (C.3.3).",
        ),
    ),
)

FLUE = (
    flue_test("velocity", "velocity-coefficient", clause="6.2.1"),
    flue_test(
        "velocity",
        "accuracy",
        label=ACCURACY.label,
        clause="6.2.2",
        form="D.4",
        tiers=[Tier(up_to=10, relative=10), Tier(relative=8)],
        pairs_for=FLUE_SPOT_CHECK,
    ),
    flue_test(
        "temperature",
        "accuracy",
        label=ACCURACY.label,
        clause="6.3",
        form="D.4",
        pairs_for=FLUE_SPOT_CHECK,
        procedure_clause="C.4",
        minutes=(5, None),
    ),
    flue_test(
        "humidity",
        "accuracy",
        label=ACCURACY.label,
        clause="6.4",
        procedure_clause="C.5",
        form="D.4",
        tiers=[Tier(up_to=5, absolute=0.75), Tier(up_to=40, relative=25), Tier()],
        pairs_for=FLUE_SPOT_CHECK,
    ),
)


def checks(options: RoutineOptions, in_situ: bool) -> tuple[Test, ...]:
    """An in-situ analyzer has no sample line, and so no whole-system calibration (form F.2)."""
    drifts = (
        kind(
            channels=CO2,
            clause="6.1.3",
            form="D.1",
            limit=2.5,
            zero_out_of_control=options.zero_out_of_control,
            span_out_of_control=options.span_out_of_control,
            procedure_clause="10.3.1, C.1",
            repeats_for={**THREE_DAYS, "spot-check": 1},  # 12.5 asks for table 1's drift, which is over 24 h
            acceptance_hours=24,  # 10.3.1.2
            procedure=(Days(days=3, purposes=("commissioning",), clause="C.1"),),
        )
        for kind in ((Drift,) if in_situ else (Drift, SystemDrift))
    )
    return (
        *drifts,
        INDICATION_ERROR,
        RESPONSE_TIME,
        ACCURACY,
        BiasAdjustment(channels=CO2, clause="C.3.3", form="D.3", accuracy=ACCURACY, misprinted=True),
        *FLUE,
    )
