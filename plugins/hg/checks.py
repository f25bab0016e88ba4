"""The draft's tests (6.1, tables 2 and 3), and how each is done (7.2, 7.3)."""

from cems_core.api import (
    NOMINAL,
    PLANT_LOAD,
    READING,
    Accuracy,
    BiasAdjustment,
    Conversion,
    Days,
    Drift,
    IndicationError,
    LinearCalibration,
    Order,
    Repeatability,
    ResponseTime,
    SystemDrift,
    Test,
    Text,
    Tier,
    Unit,
    Within,
    flue_test,
)

from .conditions import MeanWithin, of_rises
from .gases import Generator, LineDelay

MERCURY = ("hg", "hg0", "hg2")
RESPONSE_SECONDS = 300
INDICATION_LIMIT = 5  # % of full scale
INSPECTIONS = ("first-inspection", "re-inspection")

ACCURACY = Accuracy(
    channels=MERCURY,
    clause="6.1.8",
    form="B.7",
    unit=Unit.UG_M3,
    tiers=[Tier(up_to=5, absolute=1), Tier(relative_accuracy=20)],
    procedure_clause="7.3.7",
    pairs=6,
    procedure=(
        Within(rule="load", column=PLANT_LOAD, lowest=50),  # 达到……以上 takes in the figure itself
        Days(days=1, rows=6, in_a_row=False, clause="7.3.7 d"),
    ),
)

TESTS = (
    Drift(
        id="drift-week",
        label=Text("一周零点漂移和量程漂移", "Zero and span drift in a week"),
        channels=MERCURY,
        clause="6.1.2",
        form="B.1",
        limit=5,
        calibration=False,
        procedure_clause="7.2, 7.3.1",
        hours=168,
    ),
    IndicationError(
        channels=MERCURY,
        clause="6.1.3",
        form="B.2",
        limit=INDICATION_LIMIT,
        of="full_scale",
        procedure_clause="7.3.2",
        procedure=(Order(order="rising"),),
    ),
    ResponseTime(
        channels=MERCURY,
        clause="6.1.4",
        form="B.3",
        limit=RESPONSE_SECONDS,
        procedure_clause="7.3.3",
        procedure=of_rises(
            Days(days=3, in_a_row=False),
            Within(column=NOMINAL, lowest=80, highest=100, unit="full_scale", clause="7.2, 7.3.3"),
        ),
    ),
    Repeatability(
        channels=MERCURY,
        clause="6.1.5",
        form="B.4",
        limit=5,
        procedure_clause="7.3.4",
        procedure=(
            MeanWithin(
                column=READING,
                lowest=80,
                highest=100,
                unit="full_scale",
                slack=INDICATION_LIMIT,
                clause="7.2, 7.3.4",
            ),
        ),
    ),
    Conversion(
        channels=("hg", "hg2"), clause="6.1.6", form="B.5", limit=90, procedure_clause="7.3.5", band=(50, 80)
    ),
    Generator(
        id="generator",
        label=Text("元素汞标气发生精度", "Elemental gas generator"),
        channels=("hg0",),
        clause="6.1.7 a",
        form="B.6",
        relative=5,
        absolute=0.5,
        procedure_clause="7.3.6.1",
    ),
    Generator(
        id="generator",
        label=Text("离子汞标气发生精度", "Ionic gas generator"),
        channels=("hg2",),
        clause="6.1.7 b",
        form="B.6",
        relative=10,
        absolute=1,
        procedure_clause="7.3.6.2",
    ),
    ACCURACY,
    BiasAdjustment(channels=MERCURY, clause="HJ 75", form="B.7", accuracy=ACCURACY),
    LinearCalibration(channels=MERCURY, clause="HJ 75", form="B.7", accuracy=ACCURACY),
    LineDelay(
        id="line-delay",
        label=Text("滞后时间", "Line delay"),
        channels=MERCURY,
        clause="8.2",
        limit=RESPONSE_SECONDS,
    ),
    *(flue_test("o2", test, clause="表 3") for test in ("indication-error", "response-time")),
    # Table 3 asks for 24 h, and leaves the number of days to HJ 76. Commissioning is another standard's.
    flue_test(
        "o2", "drift", clause="表 3", repeats_for={"commissioning": 3, **dict.fromkeys(INSPECTIONS, 1)}
    ),
    *(
        flue_test(channel, "accuracy", clause="表 3")
        for channel in ("o2", "velocity", "temperature", "humidity")
    ),
)


def drifts(zero_out_of_control: float, span_out_of_control: float) -> tuple[Test, ...]:
    """The 24 h drift, which also serves as the routine calibration."""
    return tuple(
        kind(
            channels=MERCURY,
            clause="6.1.1",
            form="B.1",
            limit=5,
            zero_out_of_control=zero_out_of_control,
            span_out_of_control=span_out_of_control,
            procedure_clause="7.2, 7.3.1",
            repeats_for=dict.fromkeys(INSPECTIONS, 7),
        )
        for kind in (Drift, SystemDrift)
    )
