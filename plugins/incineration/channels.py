"""What is measured."""

from cems_core.api import Channel, Text, Unit

CO = Channel(
    id="co",
    label=Text("一氧化碳", "Carbon monoxide"),
    unit=Unit.MG_M3,
    molar_mass=28,
    hj212_code="a21005",
    typical=12.0,
    tax_equivalent_kg=16.7,
)
HCL = Channel(
    id="hcl",
    label=Text("氯化氢", "Hydrogen chloride"),
    unit=Unit.MG_M3,
    molar_mass=36.5,
    hj212_code="a21024",
    typical=8.0,
    tax_equivalent_kg=10.75,
)

GASES = (CO.id, HCL.id)
