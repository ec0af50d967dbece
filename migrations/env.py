"""Alembic's entry point. linefishdb hands it a connection that is already in a transaction."""

from alembic import context

from linefishdb._store.schema import VERSION_TABLE
from linefishdb._store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    version_table=VERSION_TABLE,
    transactional_ddl=True,
)
context.run_migrations()
