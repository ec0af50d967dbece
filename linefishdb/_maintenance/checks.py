"""`db check`: whether a database is sound. It only reads."""

from collections.abc import Callable, Iterator
from itertools import islice

from sqlalchemy import Connection

from linefishdb._errors import DatabaseError
from linefishdb._maintenance import history_checks, structure_checks
from linefishdb._maintenance.transfer import Progress
from linefishdb._store.connection import Store

CHECKS: dict[str, Callable[[Connection], Iterator[str]]] = {
    "integrity": structure_checks.integrity,
    "guards": structure_checks.guards,
    "keys": structure_checks.keys,
    "numbering": history_checks.numbering,
    "totals": history_checks.totals,
    "runs": history_checks.whole_runs,
}
_MOST = 100


def find_problems(store: Store, progress: Progress | None = None) -> list[dict[str, str]]:
    problems = []
    for done, (name, check) in enumerate(CHECKS.items(), 1):
        problems += [{"check": name, "problem": text} for text in _carry_out(store, check)]
        if progress:
            progress(done, len(CHECKS))
    return problems


def _carry_out(store: Store, check: Callable[[Connection], Iterator[str]]) -> Iterator[str]:
    # A snapshot each, so that damage which stops one check does not stop the others.
    try:
        with store.read(snapshot=True) as connection:
            found = check(connection)
            yield from islice(found, _MOST)
            if more := sum(1 for _ in found):
                yield f"There are {more:,} more of this kind."
    except DatabaseError as error:
        yield f"The check could not be finished. {error}"
