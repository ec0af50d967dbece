"""Listing what the database holds."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Unpack

from linefishdb._api.base import Part, frame
from linefishdb._errors import LinefishError
from linefishdb._records.filters import FilterOptions, Filters
from linefishdb._records.kinds import find_kind
from linefishdb._records.listing import TRAIL, find_batch, list_records, require_applicable
from linefishdb._records.stocks import Stocks, holdings
from linefishdb._store.ledger import When, list_batches, moment

if TYPE_CHECKING:
    import pandas as pd


class Records(Part):
    def stocks(self, *, as_of: When = None) -> "pd.DataFrame":
        """The stocks, with the number of records and runs held for each."""
        return frame(self._stocks(as_of), ["stock"])

    def batches(
        self, *, stock: str | None = None, kind: str | None = None, limit: int | None = None
    ) -> "pd.DataFrame":
        """The ledger, oldest first. `limit` keeps the latest."""
        return frame(self._batches(stock, kind, limit), ["batch"])

    def data(
        self,
        kind: str,
        *,
        stock: str | None = None,
        batch: int | None = None,
        as_of: When = None,
        limit: int | None = None,
        **filters: Unpack[FilterOptions],
    ) -> "pd.DataFrame":
        """Records of one kind, each with its id and the batch and line that it came from."""
        records = self._data(kind, stock, batch, as_of, limit, filters)
        return frame(records, [*find_kind(kind).fields, *TRAIL])

    def _stocks(self, as_of: When) -> list[dict[str, Any]]:
        with self._store.read() as connection:
            return holdings(connection, moment(connection, as_of).batch)

    def _batches(
        self, stock: str | None, kind: str | None, limit: int | None
    ) -> list[dict[str, Any]]:
        with self._store.read() as connection:
            stocks = Stocks(connection, moment(connection).batch)
            return list_batches(
                connection,
                stock_id=None if stock is None else stocks.find(stock).id,
                kind=kind and find_kind(kind).name,
                limit=limit,
            )

    def _data(
        self,
        kind: str,
        stock: str | None,
        batch: int | None,
        as_of: When,
        limit: int | None,
        options: FilterOptions,
    ) -> Iterator[dict[str, Any]]:
        found, filters = find_kind(kind), Filters.of(options)
        require_applicable(found, filters)
        if stock is not None and "stock" not in found.fields:
            raise LinefishError(f"--stock does not apply to {kind}. Leave it out.")
        with self._store.read() as connection:
            until = moment(connection, as_of).batch
            stock_id = None if stock is None else Stocks(connection, until).find(stock).id
            if batch is not None and (held := find_batch(connection, batch).kind) != kind:
                raise LinefishError(f"Batch {batch} holds {held}, not {kind}. Ask for those.")
            yield from list_records(
                connection, found, stock_id, filters, until, batch=batch, limit=limit
            )
