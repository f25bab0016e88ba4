"""The console as an ASGI application."""

from importlib import import_module
from pkgutil import iter_modules

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from cems_core.station.access.throttle import Throttle
from cems_core.station.running.service import Service
from cems_core.web import failures, routes, tasks
from cems_core.web.guard import Guard


def create_app(service: Service) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.service = service
    app.state.tasks = {}
    app.state.throttle = Throttle(service.station.clock)
    app.add_middleware(Guard, web=service.station.config.web)
    for kind in failures.HANDLED:
        app.add_exception_handler(kind, failures.handle)
    app.include_router(tasks.router)
    for module in iter_modules(routes.__path__):
        app.include_router(import_module(f"{routes.__name__}.{module.name}").router)
    app.mount("/static", StaticFiles(packages=[("cems_core.web", "static")]))
    return app
