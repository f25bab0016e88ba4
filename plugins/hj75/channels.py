"""What is measured.

The four gases are also declared by uv_so2nox, and must stay equal to those, so that a stack can move from one
plugin to the other and keep its results. A test holds them to that. Neither imports the other, since each must
load, or fail, alone.
"""

from dataclasses import replace

from cems_core.api import Channel, Term, Text, Unit

SO2 = Channel(
    id="so2",
    label=Text("二氧化硫", "Sulphur dioxide"),
    unit=Unit.MG_M3,
    molar_mass=64,
    whole_above=1000,
    aliases=("sulfur dioxide",),
    hj212_code="a21026",
    typical=22.0,
    tax_equivalent_kg=0.95,
)
NO = Channel(
    id="no",
    label=Text("一氧化氮", "Nitric oxide"),
    unit=Unit.MG_M3,
    molar_mass=30,
    component=True,
    whole_above=1000,
    hj212_code="a21003",
    typical=23.0,
)
NO2 = replace(
    NO, id="no2", label=Text("二氧化氮", "Nitrogen dioxide"), molar_mass=46, hj212_code="a21004", typical=2.5
)
NOX = replace(
    NO2,
    id="nox",
    label=Text("氮氧化物", "Nitrogen oxides"),
    terms=(Term("no", 46 / 30), Term("no2", optional=True)),  # behind a converter there is no NO2
    component=False,
    hj212_code="a21002",
    typical=38.0,
    tax_equivalent_kg=0.95,
)
DUST = Channel(
    id="dust",
    label=Text("颗粒物", "Dust"),
    unit=Unit.MG_M3,
    aliases=("烟尘", "粉尘", "particulate", "particulate matter"),
    hj212_code="a34013",
    typical=4.0,
    tax_equivalent_kg=2.18,  # soot from combustion; other dust has 4
)

OXIDES = (NO.id, NO2.id, NOX.id)
GASES = (SO2.id, *OXIDES)
