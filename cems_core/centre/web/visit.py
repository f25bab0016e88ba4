"""One request to the centre by a known user, and the menu. A route reaches the centre only through its visit."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from cems_core.admin.access.users import User
from cems_core.centre.admin.plants import add_limited_user, plants
from cems_core.centre.centre import Centre, RemoteStation
from cems_core.model.roles import Role
from cems_core.model.text import Text
from cems_core.web.fields import FieldError, Fields
from cems_core.web.navigation import MenuItem
from cems_core.web.visit import Access, SiteVisit

MENU = {
    Text("监测", "Monitor"): (
        MenuItem("/", Text("每日总览", "Morning page")),
        MenuItem("/alarms", Text("报警", "Alarms")),
    ),
    Text("系统", "System"): (
        MenuItem("/stations", Text("站点管理", "Stations"), Role.ADMIN),
        MenuItem("/senders", Text("状态报告", "Status reports"), Role.ADMIN),
        MenuItem("/users", Text("用户", "Users"), Role.ADMIN),
        MenuItem("/plants", Text("可见范围", "Users' plants"), Role.ADMIN),
        MenuItem("/logs", Text("日志", "Log"), Role.ADMIN),
    ),
}


@dataclass(frozen=True)
class CentreVisit(SiteVisit):
    request: Request
    centre: Centre  # acting as the user, and limited to their plants
    user: User
    fields: Fields  # the form of a POST, or the query of a GET

    @classmethod
    def of(cls, request: Request, user: User, fields: Fields) -> "CentreVisit":
        return cls(request, request.app.state.runtime.centre.as_seen_by(user), user, fields)

    @property
    def site(self) -> Centre:
        return self.centre

    @property
    def menu(self) -> dict[Text, tuple[MenuItem, ...]]:
        return MENU

    @property
    def chosen_stack(self) -> str | None:
        """The MN in the field `stack`, to which the alarms' page is narrowed."""
        return self.centre.stack_id(self.fields.text("stack")) if "stack" in self.fields else None

    @property
    def plants(self) -> list[str]:
        return plants(self.centre)

    def ticked_plants(self) -> list[str] | None:
        """None is all of them. No tick at all is refused, so that nobody is shown everything by an oversight."""
        chosen, every = self.fields.all("plant"), "all" in self.fields
        if every == bool(chosen):
            raise FieldError(
                "all", "请勾选“全部企业”，或者只勾选其中几家。", "Tick either all plants, or some of them."
            )
        return chosen or None

    def add_user(self, name: str, role: Role, password: str) -> User:
        unasked = role == Role.ADMIN and not self.fields.all("plant")
        return add_limited_user(self.centre, name, role, password, None if unasked else self.ticked_plants())

    @property
    def station(self) -> RemoteStation:
        """The one that the field `mn` names."""
        return self.centre.station(self.fields.text("mn"))


Viewer = Annotated[CentreVisit, Depends(Access(Role.VIEWER))]
Operator = Annotated[CentreVisit, Depends(Access(Role.OPERATOR))]
Admin = Annotated[CentreVisit, Depends(Access(Role.ADMIN))]
