"""What the headings of finished results say: corrected values, masses and volumes, and their units."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from cems_core.model.channels import Channel
from cems_core.model.flue import FLOW
from cems_core.model.impossible import for_results
from cems_core.model.settings import ChannelSettings
from cems_core.tables.headers import ColumnHead
from cems_core.tables.vocabulary import ColumnRole, Sense, Vocabulary, unqualified

_CORRECTED = re.compile(r"折算后?|基准(?:含?氧量?)?|corrected|corr$|zs(?:avg)?$|normali[sz]ed")
_MASS = re.compile(r"排放量|排放速?率|mass|(?:emission)?rate$|cou$")
_GAS = re.compile(r"(?:烟气|废气)?(?:排放量|流量|气量|量|体积)|(?:flow)?volume|flow(?:rate)?")
_NOT_STANDARD = re.compile(r"工况|湿|actual|wet")
REMARKS = ("备注", "remark", "remarks")
_AMOUNT = re.compile(r"(万|[×x]?10\^?4 ?)?(.+?)(?:/(?:hr?|小?时))?")
_AMOUNT_LIKE = re.compile(r"万?(?:[km]?g|t|千?克|公斤|吨)(?:/(?:hr?|d|小?时|天))?")
_KG = {"mg": 1e-6, "g": 1e-3, "克": 1e-3, "kg": 1.0, "千克": 1.0, "公斤": 1.0, "t": 1e3, "吨": 1e3}
_M3 = dict.fromkeys(("m3", "nm3", "立方米", "标立方米"), 1.0)


def in_reporting_units(channels: Mapping[str, ChannelSettings]) -> dict[str, ChannelSettings]:
    """Results are calibrated, dry, at standard conditions and in the reporting unit."""
    return {
        name: replace(for_results(each), basis="dry", conditions="standard")
        for name, each in channels.items()
    }


def amount_factor(unit: str | None, channel: Channel) -> float | None:
    """What turns an hour's amount into kg, or m³ for flow. With no unit, it is that of the printed forms."""
    if unit is None:
        return 1.0 if channel.id == FLOW.id else 1 / channel.mass_unit.per_kg
    parts = _AMOUNT.fullmatch(unit)
    size = parts and (_M3 if channel.id == FLOW.id else _KG).get(parts[2])
    return size * (1e4 if parts[1] else 1) if parts and size else None


class ReportVocabulary(Vocabulary):
    def __init__(self, channels: Iterable[Channel]) -> None:
        channels = list(channels)
        super().__init__(channels)
        self._pollutants = [each.id for each in channels if each.is_pollutant]

    def sense(self, heading: ColumnHead) -> Sense:
        name, usual = heading.name, super().sense(heading)
        if name in REMARKS:
            return Sense(ColumnRole.FLAG, covers_all=True)
        if usual.role not in (ColumnRole.VALUE, ColumnRole.IGNORED):
            return usual
        if flow := self._flow(heading):
            return flow
        for words, role in ((_CORRECTED, ColumnRole.CORRECTED), (_MASS, ColumnRole.AMOUNT)):
            owner = self._channel(unqualified(words.sub("", name)))
            if owner in self._pollutants:
                is_mass = _AMOUNT_LIKE.fullmatch(heading.unit_text or "")
                if words.search(name) or (is_mass and role == ColumnRole.AMOUNT):
                    return Sense(role, owner)
        return usual

    def targets(self, sense: Sense) -> dict[str, Sense]:
        found = super().targets(sense) | {f"{FLOW.id}_volume": Sense(ColumnRole.AMOUNT, FLOW.id)}
        for channel in self._pollutants:
            found[f"{channel.lower()}_corrected"] = Sense(ColumnRole.CORRECTED, channel)
            found[f"{channel.lower()}_mass"] = Sense(ColumnRole.AMOUNT, channel)
        return found

    def _flow(self, heading: ColumnHead) -> Sense | None:
        """In a report, flow is dry and at standard conditions unless it says otherwise (nh3 H.3)."""
        name = heading.name
        is_named = self._channel(name) == FLOW.id or _GAS.fullmatch(
            re.sub("标干|标态|标况|干基|小时", "", name)
        )
        is_total = name.endswith("cou") and self._channel(unqualified(name.removesuffix("cou"))) == FLOW.id
        if _NOT_STANDARD.search(name) or not (is_named or is_total or _GAS.fullmatch(unqualified(name))):
            return None
        if heading.unit_text and not heading.unit:
            return Sense(ColumnRole.AMOUNT, FLOW.id) if amount_factor(heading.unit_text, FLOW) else None
        if name == "排放量" and not heading.unit:
            return None
        return Sense(ColumnRole.AMOUNT if name.endswith(("volume", "cou")) else ColumnRole.VALUE, FLOW.id)
