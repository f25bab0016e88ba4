"""The centre's first format."""

import sqlalchemy as sa
from alembic import op

from cems_core.store.migrations.versions import v0001_first_format as station

revision = "centre_0001"
down_revision = None

_SHARED = ("journal", "state", "alarms", "alarm_events", "users", "sessions", "tokens")


def upgrade() -> None:
    _shared_tables()
    op.create_table(
        "stations",
        sa.Column("mn", sa.String(), primary_key=True),
        sa.Column("standing", sa.String(), nullable=False),
        sa.Column("settings", sa.String(), nullable=False),
        sa.Column("added", sa.BigInteger(), nullable=False),
        sa.Column("last_heard", sa.BigInteger()),
        sa.Column("address", sa.String()),
        sa.Column("edition", sa.Integer()),
        sa.Column("sender", sa.String()),
    )
    for name in ("reported_minutes", "reported_hours", "reported_days"):
        op.create_table(
            name,
            sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
            sa.Column("mn", sa.String(), nullable=False),
            sa.Column("time", sa.BigInteger(), nullable=False),
            sa.Column("digest", sa.BigInteger(), nullable=False),
            sa.Column("received", sa.BigInteger(), nullable=False),
            sa.Column("edition", sa.Integer(), nullable=False),
            sa.Column("part", sa.Integer(), nullable=False),
            sa.Column("parts", sa.Integer(), nullable=False),
            sa.Column("data", sa.String(), nullable=False),
            sa.UniqueConstraint("mn", "time", "digest", name=f"{name}_once"),
            sqlite_autoincrement=True,
        )
    op.create_index("reported_hours_by_time", "reported_hours", ["time"])
    op.create_table(
        "realtime",
        sa.Column("mn", sa.String(), primary_key=True),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("received", sa.BigInteger(), nullable=False),
        sa.Column("edition", sa.Integer(), nullable=False),
        sa.Column("data", sa.String(), nullable=False),
    )
    op.create_table(
        "statuses",
        sa.Column("mn", sa.String(), primary_key=True),
        sa.Column("received", sa.BigInteger(), nullable=False),
        sa.Column("data", sa.String(), nullable=False),
    )
    op.create_table(
        "senders",
        sa.Column("name", sa.String(), primary_key=True),
        sa.Column("token", sa.String(), unique=True),
        sa.Column("issued", sa.BigInteger(), nullable=False),
        sa.Column("history", sa.Integer(), nullable=False),
        sa.Column("unproven", sa.Integer(), nullable=False),
        sa.Column("setback", sa.String()),
        sa.Column("received", sa.BigInteger()),
        sa.Column("every_seconds", sa.Integer()),
        sa.Column("version", sa.String()),
        sa.Column("strays", sa.String()),
    )
    op.create_table(
        "audit_heads",
        sa.Column("sender", sa.String(), primary_key=True),
        sa.Column("history", sa.Integer(), primary_key=True),
        sa.Column("number", sa.BigInteger(), primary_key=True),
        sa.Column("hash", sa.String(), nullable=False),
        sa.Column("received", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "user_plants",
        sa.Column("name", sa.String(), primary_key=True),
        sa.Column("plant", sa.String(), primary_key=True),
    )


def _shared_tables() -> None:
    """Those of a station's first format, which never changes, less the ones that only a station needs."""
    found = sa.inspect(op.get_bind())
    before = set(found.get_table_names())
    station.upgrade()
    found.clear_cache()
    for name in set(found.get_table_names()) - before - set(_SHARED):
        op.drop_table(name)
