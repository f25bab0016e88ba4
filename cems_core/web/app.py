"""The console as an ASGI application."""

from collections.abc import Callable, Iterable
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

from fastapi import APIRouter, FastAPI, Request

from cems_core.admin.access.throttle import LoginThrottle
from cems_core.admin.access.users import User
from cems_core.runtime.runtime import Runtime
from cems_core.runtime.workers import SiteRuntime
from cems_core.web import failures, routes, tasks
from cems_core.web.fields import Fields
from cems_core.web.guard import Guard
from cems_core.web.left_tasks import LeftTaskWatch
from cems_core.web.static_files import ConsoleFiles
from cems_core.web.visit import SiteVisit, Visit


def create_app(runtime: Runtime) -> FastAPI:
    app = shell(runtime, Visit.of, [tasks.router, *routers_in(routes)])
    app.state.tasks = {}
    runtime.workers.append(LeftTaskWatch(runtime, app.state.tasks))
    return app


def shell(
    runtime: SiteRuntime, visit_of: Callable[[Request, User, Fields], SiteVisit], routers: Iterable[APIRouter]
) -> FastAPI:
    """These routes, with the guard, the failure pages and the static files around them."""
    app = FastAPI(openapi_url=None)
    app.state.runtime = runtime
    app.state.visit_of = visit_of
    app.state.throttle = LoginThrottle(runtime.site.clock)
    app.add_middleware(Guard, web=runtime.site.config.web)
    for kind in failures.HANDLED:
        app.add_exception_handler(kind, failures.handle)
    for router in routers:
        app.include_router(router)
    app.mount("/static", ConsoleFiles())
    return app


def routers_in(package: ModuleType) -> list[APIRouter]:
    """The `router` of each of its modules."""
    return [
        import_module(f"{package.__name__}.{each.name}").router for each in iter_modules(package.__path__)
    ]
