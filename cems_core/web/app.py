"""The console as an ASGI application."""

from importlib import import_module
from pkgutil import iter_modules

from fastapi import FastAPI

from cems_core.admin.access.throttle import Throttle
from cems_core.runtime.runtime import Runtime
from cems_core.web import failures, routes, tasks
from cems_core.web.guard import Guard
from cems_core.web.static_files import ConsoleFiles


def create_app(runtime: Runtime) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.runtime = runtime
    app.state.tasks = {}
    app.state.throttle = Throttle(runtime.station.clock)
    app.add_middleware(Guard, web=runtime.station.config.web)
    for kind in failures.HANDLED:
        app.add_exception_handler(kind, failures.handle)
    app.include_router(tasks.router)
    for module in iter_modules(routes.__path__):
        app.include_router(import_module(f"{routes.__name__}.{module.name}").router)
    app.mount("/static", ConsoleFiles())
    return app
