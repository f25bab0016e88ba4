"""Watching the range and the slope that the analyzers themselves are set to."""

from cems_core.model.analyzer_settings import SettingPoint
from cems_core.records.analyzer_settings import SettingLog, is_same
from cems_core.runtime.runtime import Runtime, Worker


class AnalyzerWatch(Worker):
    """Keeps each value that it finds twice running, so that one garbled reply is no change of a setting."""

    seconds = 10.0

    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime)
        self._logs: dict[str, SettingLog] = {}
        self._previous: dict[tuple[str, SettingPoint], float | None] = {}

    def tick(self) -> None:
        wiring = self.station.config.wiring
        previous, self._previous = (
            self._previous,
            {
                (stack, point): self.runtime.acquisition.reading(point.source).value
                for stack, each in wiring.items()
                for point in each.analyzer_settings
            },
        )
        if not self.runtime.storage.is_plausible_time(self.station.now()):
            return
        for stack, each in wiring.items():
            if stack not in self._logs:
                self._logs[stack] = SettingLog(self.station.journal, stack)
            self._logs[stack].keep_only(each.analyzer_settings)
        for (stack, point), value in self._previous.items():
            if value is not None and is_same(value, previous.get((stack, point))):
                self._logs[stack].note(point, value)
