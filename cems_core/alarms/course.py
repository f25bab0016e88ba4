"""How a trouble began and how bad it got, which its alarm goes on saying whatever follows."""

from dataclasses import asdict, dataclass, replace

from sqlalchemy import Connection

from cems_core.model.periods import Calendar
from cems_core.model.text import Text
from cems_core.model.troubles import Trouble, TroubleLevel
from cems_core.store import state

_COURSES = "alarms/courses"


@dataclass(frozen=True)
class Course:
    first: Text  # its first level; or, if it had none, its first message
    worst: TroubleLevel | None = None
    worst_at: int = 0

    @classmethod
    def starting(cls, trouble: Trouble, at: int) -> "Course":
        return cls(trouble.level.shown if trouble.level else trouble.message, trouble.level, at)

    def after(self, trouble: Trouble, at: int) -> "Course":
        if trouble.level and (self.worst is None or trouble.level.badness > self.worst.badness):
            return replace(self, worst=trouble.level, worst_at=at)
        return self

    def told(self, trouble: Trouble, calendar: Calendar) -> Text:
        """The trouble's message, and whatever of its course that does not say."""
        zh, en = trouble.message.zh, trouble.message.en
        latest = trouble.level.shown if trouble.level else trouble.message
        if self.worst and (self.worst.shown != latest or self.first != latest):
            when = calendar.show(self.worst_at)
            zh += f"最严重时：{self.worst.shown.zh}，见于 {when}。"
            en += f" At worst: {self.worst.shown.en}, seen at {when}."
        elif self.first == latest:
            return trouble.message
        return Text(
            f"{zh}起初：{self.first.zh.rstrip('。')}。", f"{en} At first: {self.first.en.rstrip('.')}."
        )


def load_courses(connection: Connection) -> dict[int, Course]:
    """Those of the active alarms, by number."""
    return {
        int(number): Course(
            Text(**each["first"]),
            each["worst"] and TroubleLevel(Text(**each["worst"]["shown"]), each["worst"]["badness"]),
            each["worst_at"],
        )
        for number, each in state.get(connection, _COURSES, {}).items()
    }


def save_courses(connection: Connection, courses: dict[int, Course]) -> None:
    state.put(connection, _COURSES, {number: asdict(each) for number, each in courses.items()})
