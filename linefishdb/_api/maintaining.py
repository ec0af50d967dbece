"""Looking after a database: dumps, copies, upgrades, checks, and SQL of the user's own."""

import os
from contextlib import closing
from typing import TYPE_CHECKING

from linefishdb._api.base import Part, Progress, frame
from linefishdb._store.location import locate
from linefishdb._store.schema import Target, connect

if TYPE_CHECKING:
    import pandas as pd

    from linefishdb._maintenance.upgrade import Upgrade


class Maintaining(Part):
    def dump(self, file: str | os.PathLike[str], *, progress: Progress = None) -> None:
        """Write everything to a new archive, which `linefishdb.restore` reads on either engine."""
        from linefishdb._maintenance import archive

        archive.dump(self._store, file, progress)

    def copy(self, url: str | os.PathLike[str], *, progress: Progress = None) -> None:
        """Copy everything, with the same ids, to a new file or an empty database on a server."""
        from linefishdb._maintenance import transfer

        transfer.copy(self._store, locate(url), progress)

    def check_database(self, *, progress: Progress = None) -> "pd.DataFrame":
        """What is wrong with the database, as `check` and `problem`. Empty if it is sound."""
        from linefishdb._maintenance.checks import find_problems

        return frame(find_problems(self._store, progress), ["check", "problem"])

    def sql(self, query: str) -> "pd.DataFrame":
        """The answer to one SELECT over the documented views. It can change nothing."""
        from linefishdb._maintenance.query import answer

        with answer(self._store, query) as (names, rows):
            return frame((dict(zip(names, row, strict=True)) for row in rows), names)


def restore(file: str | os.PathLike[str], url: Target = None, *, progress: Progress = None) -> None:
    """Make a new database from a dump of this or any earlier release, never over another."""
    from linefishdb._maintenance import archive

    archive.restore(file, locate(url), progress)


def upgrade(url: Target = None) -> "Upgrade":
    """Bring a database to today's format. A SQLite file is first backed up beside itself.

    The result has the formats `before` and `after`, and the path of the `backup`, if one was made.
    """
    from linefishdb._maintenance.upgrade import bring_up_to_date

    with closing(connect(url)) as store:
        return bring_up_to_date(store)
