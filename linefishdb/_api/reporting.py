"""Figures and reports."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from linefishdb._api.base import Part

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from linefishdb._runs.stored import Run


class Reporting(Part):
    def plot(
        self,
        run: "int | Run",
        file: str | os.PathLike[str] | None = None,
        *,
        figure: int | None = None,
        overwrite: bool = False,
    ) -> "Figure":
        """Draw a run's figures on one page, and save it if a .png, .svg or .pdf file is named.

        `figure` picks one, counting from 1. Returns the Matplotlib figure.
        """
        from linefishdb._reports.plotting import run_page, save_page

        page = run_page(self.show(run), figure)  # type: ignore[attr-defined]
        if file is not None:
            save_page(page, Path(file), overwrite)
        return page
