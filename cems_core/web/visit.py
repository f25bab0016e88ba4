"""One request by a known user. Every route takes a `Viewer`, `Operator` or `Admin`, which is its access rule."""

import hmac
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Annotated, ClassVar

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from cems_core.admin.access.users import User, WrongPasswordError, add_user, check_password, session_user
from cems_core.model.periods import ALWAYS, Calendar
from cems_core.model.roles import Role
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text
from cems_core.records.stack_record import StackRecord
from cems_core.runtime.runtime import Runtime
from cems_core.runtime.workers import SiteRuntime
from cems_core.station import simulated
from cems_core.station.site import Site
from cems_core.station.station import Station
from cems_core.web.cookies import session_secrets
from cems_core.web.fields import FieldError, Fields
from cems_core.web.guard import LARGEST_FORM, LARGEST_UPLOAD
from cems_core.web.navigation import MENU, MenuItem


class NotLoggedInError(Exception):
    pass


class ForbiddenError(Exception):
    def __init__(self, needed: Role | None = None) -> None:
        self.needed = needed  # None for a form that did not come from this console


class SiteVisit(ABC):
    """A visit to a station or a centre: all that the page shell and the users' pages need."""

    request: Request
    user: User
    fields: Fields
    previews: Sequence[str] = ()

    at_station: ClassVar[bool] = False  # whether the manual, and the pages to which remedies lead, are there

    @property
    @abstractmethod
    def site(self) -> Site:
        """The station or the centre, acting as the user."""

    @property
    @abstractmethod
    def menu(self) -> Mapping[Text, Sequence[MenuItem]]:
        """The pages, by their group."""

    @property
    def calendar(self) -> Calendar:
        return self.site.calendar

    @property
    def simulation_warning(self) -> Text | None:
        return None

    @property
    def named_stack(self) -> str | None:
        """The field `stack` as it was sent. Even the visit that words an error, and has no fields, knows it."""
        sent: Fields = getattr(self.request.state, "fields", self.fields)
        return sent.optional("stack")

    @property
    def csrf(self) -> str:
        return csrf_token(self.request)

    def add_user(self, name: str, role: Role, password: str) -> User:
        """With whatever else this application's form asks about a new user."""
        return add_user(self.site, name, role, password)

    def require(self, role: Role) -> None:
        if self.user.role < role:
            raise ForbiddenError(role)

    def require_password(self, field: str) -> None:
        """The user's own, typed again. A wrong one is throttled and logged as a failed login is."""
        throttle, address = self.request.app.state.throttle, address_of(self.request)
        try:
            check_password(self.site, self.user.name, self.fields.exact(field), throttle, address)
        except WrongPasswordError:
            raise FieldError(field, "密码不正确。", "The password is wrong.") from None


@dataclass(frozen=True)
class Visit(SiteVisit):
    at_station = True

    request: Request
    runtime: Runtime
    station: Station  # acting as the user
    user: User
    fields: Fields  # the form of a POST, or the query of a GET
    previews: list[str] = field(default_factory=list)  # the fingerprints of the dry runs that it has made
    cautions: list[str] = field(default_factory=list)  # on the signed quarters that its change has reached

    @classmethod
    def of(cls, request: Request, user: User, fields: Fields) -> "Visit":
        runtime: Runtime = request.app.state.runtime
        return cls(request, runtime, runtime.station.acting_as(user.name), user, fields)

    @property
    def site(self) -> Station:
        return self.station

    @property
    def menu(self) -> Mapping[Text, Sequence[MenuItem]]:
        config = self.station.config
        return {group: [each for each in items if each.is_of_use(config)] for group, items in MENU.items()}

    @property
    def stack(self) -> StackSettings:
        """The one that the field `stack` names; on a page, by default the first."""
        config = self.station.config
        default = next(iter(config.stacks)) if self.request.method == "GET" else ""
        return config.stack(self.fields.text("stack", default))

    @property
    def record(self) -> StackRecord:
        return self.station.record(self.stack.id)

    @property
    def closed_record(self) -> StackRecord:
        """The record with the result of every hour that has ended."""
        return self.station.closed_record(self.stack.id)

    @property
    def channels(self) -> Mapping[str, ChannelSettings]:
        """All that the stack has ever had."""
        return self.station.timeline(self.stack.id).channels(ALWAYS)

    @property
    def chosen_stack(self) -> str | None:
        """On a page that can show all stacks, None for all."""
        return self.stack.id if "stack" in self.fields else None

    @property
    def time(self) -> int:
        """The field `time`; by default, now."""
        return self.fields.time("time", self.station.now())

    @property
    def simulation_warning(self) -> Text | None:
        return simulated.WARNING if simulated.is_simulated(self.station) else None


class Access:
    """Lets a user in. `app.state.visit_of` makes the visit, which is a dataclass."""

    def __init__(self, role: Role) -> None:
        self.role = role

    async def __call__(self, request: Request) -> AsyncIterator[SiteVisit]:
        site, visit_of = site_of(request), request.app.state.visit_of
        posted = request.method not in ("GET", "HEAD")
        attended = posted or "x-requested-with" not in request.headers
        for secret in session_secrets(request):
            if user := await run_in_threadpool(session_user, site, secret, attended):
                request.state.session = secret
                break
        else:
            raise NotLoggedInError
        request.state.visit = visit = await run_in_threadpool(
            visit_of, request, user, Fields(FormData(), site.calendar)
        )
        visit.require(self.role)
        has_files = request.headers.get("content-type", "").startswith("multipart/")
        request.state.largest_body = LARGEST_UPLOAD if has_files and user.role > Role.VIEWER else LARGEST_FORM
        form = await request.form(max_fields=5000) if posted else FormData(request.query_params.multi_items())  # type: ignore[arg-type]
        request.state.fields = fields = Fields(form, site.calendar)
        try:
            if posted and not hmac.compare_digest(
                str(form.get("csrf", "")).encode(), csrf_token(request).encode()
            ):
                raise ForbiddenError
            yield replace(visit, fields=fields)
        finally:
            await form.close()


def site_of(request: Request) -> Site:
    runtime: SiteRuntime = request.app.state.runtime
    return runtime.site


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def csrf_token(request: Request) -> str:
    """Only a page that was served to this session can know it."""
    return sha256(b"csrf " + request.state.session.encode(errors="replace")).hexdigest()


Viewer = Annotated[Visit, Depends(Access(Role.VIEWER))]
Operator = Annotated[Visit, Depends(Access(Role.OPERATOR))]
Admin = Annotated[Visit, Depends(Access(Role.ADMIN))]

# For the pages that a centre serves too.
SiteViewer = Annotated[SiteVisit, Depends(Access(Role.VIEWER))]
SiteAdmin = Annotated[SiteVisit, Depends(Access(Role.ADMIN))]
