"""plot and report."""

from pathlib import Path

import click

from linefishdb._cli import options
from linefishdb._cli.invocation import Invocation, pass_invocation
from linefishdb._cli.output import progress, tell

_FILE = click.Path(dir_okay=False, path_type=Path)
_file_argument = click.argument("file", required=False, type=_FILE)
_output_option = click.option("-o", "--output", type=_FILE, help="As FILE.")


@click.command("plot")
@click.argument("run", type=options.NUMBER, metavar="RUN")
@_file_argument
@_output_option
@click.option("--figure", type=options.NUMBER, metavar="N", help="Only the Nth figure.")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@pass_invocation
def plot_command(
    invocation: Invocation,
    run: int,
    file: Path | None,
    output: Path | None,
    figure: int | None,
    overwrite: bool,
) -> None:
    """Draw a run's figures on one page. They come from the stored run, and need no plugin.

    FILE ends in .png, .svg or .pdf, and is run-RUN.png by default.
    """
    path = _one_file(file, output, f"run-{run}.png")
    invocation.database.plot(run, path, figure=figure, overwrite=overwrite)
    tell(f"Wrote {path}.")


@click.command("report")
@_file_argument
@_output_option
@click.option("--stock", "stocks", multiple=True, help="Only this stock; give it once for each.")
@click.option("--title", default="Stock status report", help="The report's heading.")
@options.as_of_option
@click.option("--overwrite", is_flag=True, help="Replace a file that is not an earlier report.")
@pass_invocation
def report_command(
    invocation: Invocation,
    file: Path | None,
    output: Path | None,
    stocks: tuple[str, ...],
    title: str,
    as_of: str | None,
    overwrite: bool,
) -> None:
    """Write the status of all stocks, and the data, fits and provenance of each, as HTML.

    FILE, by default report.html, needs no network and prints well.
    """
    path = _one_file(file, output, "report.html")
    with progress("Drawing") as report:
        invocation.database.report(
            path, stocks, title=title, as_of=as_of, overwrite=overwrite, progress=report
        )
    tell(f"Wrote {path}. Open it in a browser.")


def _one_file(file: Path | None, output: Path | None, default: str) -> Path:
    if file and output:
        raise click.UsageError("Name the file once: as FILE, or with --output.")
    return file or output or Path(default)
