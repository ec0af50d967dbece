"""Whether a stock has the records and inputs that a method declares."""

from collections.abc import Collection
from functools import cache

from sqlalchemy import Connection, select

from linefishdb._errors import DatabaseError, LinefishError, Refusal
from linefishdb._methods.declaration import Method
from linefishdb._methods.inputs import Inputs
from linefishdb._methods.reads import Scope
from linefishdb._methods.registry import Registry
from linefishdb._quantities import Input
from linefishdb._records.filters import Filters, selection
from linefishdb._records.kinds import KINDS
from linefishdb._runs.computing import compute
from linefishdb._runs.request import Request
from linefishdb._store.ledger import Moment


def obstacle(
    connection: Connection, registry: Registry, request: Request, until: Moment
) -> str | None:
    """Why a request would fail, found by trying it."""
    try:
        return compute(connection, registry, request, until).error
    except DatabaseError:
        raise
    except LinefishError as refusal:
        return str(refusal)


class Holdings:
    def __init__(self, connection: Connection, scope: Scope, parameters: str | None = None) -> None:
        self._connection, self._scope = connection, scope
        self._inputs = Inputs(connection, scope, parameters=parameters)
        self.has_records = cache(self._has_records)

    def lacks(self, method: Method, supplied: Collection[str] = ()) -> list[str]:
        """The kinds of record, and the inputs other than those `supplied`, that are missing."""
        inputs = [found for found in method.inputs if found.name not in supplied]
        return [
            *(name for name in method.reads if not self.has_records(name)),
            *(found.name for found in inputs if not self.has_input(found)),
        ]

    def has_input(self, quantity: Input) -> bool:
        self._inputs.resolved.pop(quantity.name, None)
        try:
            return self._inputs.resolve(quantity)["value"] is not None
        except Refusal:
            # There are several values, and the run will say how to pick one.
            return True

    def _has_records(self, name: str) -> bool:
        kind = KINDS[{"ages": "specimens", "recaptures": "tags"}.get(name, name)]
        # Filters pick tagged fish by their release, which a recapture's row does not hold.
        filters = Filters() if name == "recaptures" else self._scope.filters
        chosen = selection(
            self._connection, kind, self._scope.stock_id, filters, self._scope.moment.batch
        )
        query = select(kind.table.c.id).where(chosen).limit(1)
        if name == "ages" and not self.has_records("readings"):
            query = query.where(kind.table.c.age.is_not(None))
        if name == "recaptures":
            query = query.where(kind.table.c.event == "recapture")
        return self._connection.scalar(query) is not None
