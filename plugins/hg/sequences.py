"""What the station can run by itself. A total-mercury analyzer reads either generator's gas on `hg`."""

from cems_core.api import SequenceKind, Text, calibration_sequences

from .checks import MERCURY

SEQUENCES = (
    *calibration_sequences(*MERCURY),
    SequenceKind(  # 7.3.5
        id="converter",
        label=Text("转换效率检查", "Converter check"),
        gases=("ionic",),
        test="conversion",
        channels=("hg", "hg2"),
        rounds=3,
    ),
    *(
        SequenceKind(  # 7.3.6
            id=name,
            label=label,
            gases=("low", "middle", "high"),
            test="generator",
            channels=("hg", species),
            recorded_on=species,
            rounds=3,
        )
        for name, species, label in (
            ("elemental-generator", "hg0", Text("元素汞发生器检查", "Elemental generator check")),
            ("ionic-generator", "hg2", Text("离子汞发生器检查", "Ionic generator check")),
        )
    ),
)
