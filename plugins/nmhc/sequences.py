"""What the station can run by itself (12.2, 12.3.8)."""

from cems_core.api import SequenceKind, Text, calibration_sequences

SEQUENCES = (
    *calibration_sequences("thc", "ch4", "nmhc"),
    SequenceKind(
        id="propane",
        label=Text("丙烷转化效率检查", "Propane check"),
        gases=("propane",),
        test="conversion",
        channels=("ch4",),  # what survives the cutter is read as methane
    ),
)
