"""The centre's own audit log. It names every plant, so only an administrator reads it."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.centre.web.visit import Admin
from cems_core.records.listings import LOG
from cems_core.review.documents.logbooks import Book, Search, log_page
from cems_core.web.replies import page

router = APIRouter()

_BOOKS = (Book.OPERATION, Book.LOGIN)


@router.get("/logs")
def logs(visit: Admin) -> Response:
    book = visit.fields.choice("book", _BOOKS) or Book.OPERATION
    found = log_page(visit.centre, Search(book), visit.fields.whole("page", 1))
    titles = {mn: each.title for mn, each in visit.centre.stations(None).items()}
    return page(visit, "centre/logs.html", book=book, books=_BOOKS, found=found, listing=LOG, titles=titles)
