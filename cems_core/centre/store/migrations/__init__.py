"""The centre's Alembic migrations. A released one never changes."""
