import pytest

from cems_core.centre.receiving import batching


@pytest.fixture(autouse=True)
def _no_dawdling(monkeypatch):
    monkeypatch.setattr(batching, "GATHER_SECONDS", 0)
    monkeypatch.setattr(batching, "RETRY_SECONDS", 0.01)


@pytest.fixture
def database(request, database_kind, tmp_path):
    """The URL of the centre's, in a test that is marked `both_databases`."""
    return request.getfixturevalue("schema_url")(tmp_path) if database_kind == "postgresql" else None
