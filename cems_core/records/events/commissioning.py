"""Events on a station's way into service."""

from cems_core.model.periods import Calendar
from cems_core.model.text import Text, tr
from cems_core.records.events.base import Event, Phrases


class SettingsConfirmed(Event):
    """A person compared some of a stack's settings with the permit or the site. It holds until they change."""

    kind = "settings_confirmed"
    label = Text("核对设置", "Settings confirmed")

    subject: str  # the id of the checklist's step
    values: dict[str, float | str]  # as they were compared
    zh: str  # and as they were shown
    en: str

    def describe(self, calendar: Calendar) -> Phrases:
        yield tr(self.zh, self.en)


class SimulationSeen(Event):
    """The station polled the simulator. From then on none of its data counts as a real plant's."""

    kind = "simulation"
    label = Text("接入模拟数据", "Simulated data")
