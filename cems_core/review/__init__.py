"""Reviewing a quarter, and signing it off."""

from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.page import review_page
from cems_core.review.reviewing import Review, review
from cems_core.review.revisions import Revision
from cems_core.review.signing import Signing, sign

__all__ = ["Review", "ReviewFinding", "Revision", "Signing", "Topic", "review", "review_page", "sign"]
