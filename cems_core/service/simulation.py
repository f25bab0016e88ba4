"""Noticing that the running station polls the simulator."""

from cems_core.runtime.runtime import Worker
from cems_core.station.simulated import is_simulated, look_for_simulator


class SimulationWatch(Worker):
    """Notes in the journal, once, that the station's data is simulated. Only then are placeholders polled."""

    def start(self) -> None:
        self.tick()

    def tick(self) -> None:
        look_for_simulator(self.station)
        acquisition = self.runtime.acquisition
        if acquisition.placeholders() and is_simulated(self.station):
            acquisition.poll_placeholders()
