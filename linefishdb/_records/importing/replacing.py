"""Putting a new version of a file in the place of an earlier batch."""

from sqlalchemy import select

from linefishdb._errors import LinefishError
from linefishdb._records.importing.findings import Findings
from linefishdb._records.kinds import Kind
from linefishdb._records.lineage import Lineage
from linefishdb._records.stocks import Stocks, holdings
from linefishdb._store import tables
from linefishdb._store.ledger import OpenBatch
from linefishdb._text import listed


def retire_replaced(batch: OpenBatch, kind: Kind, number: int, findings: Findings) -> None:
    """Corrections go with their batch, or those records would be held twice."""
    ledger, table = tables.batch, kind.table
    query = select(ledger.c.kind).where(ledger.c.id == number, ledger.c.id < batch.id)
    held = batch.connection.scalar(query) if 0 < number < batch.id else None
    if held != kind.name:
        cause = f"Batch {number} holds {held}" if held else f"There is no batch {number}"
        raise LinefishError(f"{cause}. `linefishdb batches --kind {kind.name}` lists the choices.")
    lineage = Lineage(batch.connection, kind)
    if corrections := lineage.live_corrections(batch.connection, number):
        findings.warn(
            f"The corrections in batch {listed(corrections)} are retired with batch {number}. "
            "See that the new file has them."
        )
    if not batch.retire(table, lineage.from_batch(number)):
        raise LinefishError(f"Batch {number} has no records left to replace. Leave out --replace.")


def require_stocks_kept(batch: OpenBatch) -> None:
    """A stock that has records cannot lose its description."""
    kept = {stock.code for stock in Stocks(batch.connection, batch.id)}
    lost = [
        row["stock"]
        for row in holdings(batch.connection, batch.id - 1)
        if row["stock"] not in kept and any(n for n in row.values() if isinstance(n, int))
    ]
    if lost:
        raise LinefishError(f"It leaves out {listed(lost)}, for which records are held. Keep them.")
