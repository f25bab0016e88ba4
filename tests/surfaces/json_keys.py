"""The keys of JSON answers, as dotted paths. `[]` is a list's items, and `*` a key that the data chooses."""

import re

# The objects whose keys are names or words from the data, matched at the end of "SOURCE PATH".
KEYED_BY_DATA = re.compile(
    r"""(
        ^cems\ (capture|statistics|qa\ status)\ --json\  | \.capture
        | \.(statistics|proposals|headline|seen|files|flags|counts|flagged|readings\[\])
        | ^cems\ sequence\ status\ .*\.checks
        | \.(blocks|channels|plugins|options|values|details|work|replaced|means|ceilings)
        | \.(rows|workings)\[\]
        | (/api/v1/stations|^cems\ centre\ stations)\ .*\.(limits|daily_limits|units)
        | \(kind=inspection\).*\.findings | \.data\.(days|totals|changes|plant) | \(kind=station_file\)\.data
    )$""",
    re.VERBOSE,
)
# The lists that may stay empty: those of plain values, and three that an ordinary station seldom fills.
MAY_BE_EMPTY = re.compile(
    r"""(
        \.(warnings|advice|departed|set_aside|superseded|removed|tests\[\]\.checks) | ^cems\ upkeep\ due\ .*\.items
        | ^centre:(the\ daily\ summary\ \.events|GET\ /stack/chart\ \.\w+)
        | ^cems\ centre\ plants\ .*\.plants | \.(mean_of|median_of|unrecorded|equivalents|data\.changes)
    )$""",
    re.VERBOSE,
)
# The lists whose items have a shape for each value of one key.
SHAPED_BY = {"cems log --json": "kind", "cems upkeep list --json": "kind", "cems explain --json": "type"}


class Keys:
    """Gathers the keys of any number of answers."""

    def __init__(self):
        self.lines = set()
        self._lists = {}  # whether each ever had an item

    def add(self, source, value, path=""):
        place = f"{source} {path}"
        if isinstance(value, list):
            self._lists[place] = self._lists.get(place) or bool(value)
            for item in value:
                self.add(source, item, f"{path}[]")
        elif isinstance(value, dict):
            shape = SHAPED_BY.get(source)
            own = f"({shape}={value[shape]})" if shape in value and ".data" not in path else ""
            for key, inner in value.items():
                name = "*" if KEYED_BY_DATA.search(place) else key
                below = f"{path}{own}.{name}" if self._varies(source, key) else f"{path}.{name}"
                self.lines.add(f"{source} {below}")
                self.add(source, inner, below)

    def take(self, other, prefix):
        """Those that `other` has gathered of another application."""
        self.lines |= {prefix + line for line in other.lines}
        self._lists |= {prefix + place: filled for place, filled in other._lists.items()}

    def never_filled(self):
        """The lists whose items' keys are unknown."""
        return [place for place, filled in self._lists.items() if not (filled or MAY_BE_EMPTY.search(place))]

    @staticmethod
    def _varies(source, key):
        """All entries of the log have the same keys, apart from their `data`."""
        return source != "cems log --json" or key == "data"
