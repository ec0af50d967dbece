"""Approving a run, and withdrawing that."""

from sqlalchemy import Connection, insert

from linefishdb._errors import LinefishError
from linefishdb._runs.stored import load_run
from linefishdb._store.connection import next_id
from linefishdb._store.ledger import moment, signature
from linefishdb._store.tables import approval
from linefishdb._text import storable


def note_approval(connection: Connection, number: int, approved: bool, reason: str | None) -> None:
    """Under the write lock. Approving a run again makes it the latest approved."""
    reason = storable((reason or "").strip()) or None
    run = load_run(connection, number)
    if run.error is not None:
        raise LinefishError(f"Run {number} failed, and so cannot be approved.")
    if not approved and not run.approved:
        raise LinefishError(
            f"Run {number} is not approved. `linefishdb history --approved` lists those that are."
        )
    if not approved and reason is None:
        raise LinefishError("Say why the approval is withdrawn, with --reason.")
    entry = {
        "id": next_id(connection, approval),
        "run_id": number,
        "approved": approved,
        "as_of_batch": moment(connection).batch,
        "reason": reason,
    }
    connection.execute(insert(approval), entry | signature(connection, approval))
