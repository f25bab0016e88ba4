"""An administrator's page of the plants that each user may see."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.centre.admin.plants import limit_user, plants, users_plants
from cems_core.centre.web.visit import Admin
from cems_core.model.text import tr
from cems_core.web.replies import done, page

router = APIRouter(prefix="/plants")


@router.get("")
def plants_page(visit: Admin) -> Response:
    return page(visit, "centre/plants.html", users=users_plants(visit.centre), plants=plants(visit.centre))


@router.post("")
def save(visit: Admin) -> Response:
    limit_user(visit.centre, name := visit.fields.text("name"), visit.ticked_plants())
    return done(
        visit.request, "/plants", tr(f"已保存 {name} 的可见范围。", f"The plants of {name} are saved.")
    )
