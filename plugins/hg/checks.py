"""The draft's tests (6.1, tables 2 and 3)."""

from cems_core.api import (
    Accuracy,
    BiasAdjustment,
    Conversion,
    Drift,
    IndicationError,
    LinearCalibration,
    Repeatability,
    ResponseTime,
    SystemDrift,
    Test,
    Text,
    Tier,
    Unit,
    flue_test,
)

from .gases import Generator, LineDelay

MERCURY = ("hg", "hg0", "hg2")
RESPONSE_SECONDS = 300

ACCURACY = Accuracy(
    channels=MERCURY,
    clause="6.1.8",
    form="B.7",
    unit=Unit.UG_M3,
    tiers=[Tier(up_to=5, absolute=1), Tier(relative_accuracy=20)],
    pairs=6,  # 7.3.7
    load_above=50,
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
        hours=168,
    ),
    IndicationError(channels=MERCURY, clause="6.1.3", form="B.2", limit=5, of="full_scale"),
    ResponseTime(channels=MERCURY, clause="6.1.4", form="B.3", limit=RESPONSE_SECONDS),
    Repeatability(channels=MERCURY, clause="6.1.5", form="B.4", limit=5),
    Conversion(channels=("hg", "hg2"), clause="6.1.6", form="B.5", limit=90, band=(50, 80)),  # 7.3.5
    Generator(
        id="generator",
        label=Text("元素汞标气发生精度", "Elemental gas generator"),
        channels=("hg0",),
        clause="6.1.7 a",
        form="B.6",
        relative=5,
        absolute=0.5,
    ),
    Generator(
        id="generator",
        label=Text("离子汞标气发生精度", "Ionic gas generator"),
        channels=("hg2",),
        clause="6.1.7 b",
        form="B.6",
        relative=10,
        absolute=1,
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
    *(flue_test("o2", test, clause="表 3") for test in ("indication-error", "response-time", "drift")),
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
            repeats_for={"first-inspection": 7, "re-inspection": 7},  # 7.3.1
        )
        for kind in (Drift, SystemDrift)
    )
