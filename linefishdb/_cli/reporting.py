"""plot and report."""

from pathlib import Path

import click

from linefishdb._cli import options
from linefishdb._cli.invocation import Invocation, pass_invocation
from linefishdb._cli.output import progress, tell


@click.command("plot")
@click.argument("run", type=options.NUMBER, metavar="RUN")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .png, .svg or .pdf file. Default: run-RUN.png.",
)
@click.option("--figure", type=options.NUMBER, metavar="N", help="Only the Nth figure.")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@pass_invocation
def plot_command(
    invocation: Invocation, run: int, output: Path | None, figure: int | None, overwrite: bool
) -> None:
    """Draw a run's figures on one page. They come from the stored run, and need no plugin."""
    output = output or Path(f"run-{run}.png")
    invocation.database.plot(run, output, figure=figure, overwrite=overwrite)
    tell(f"Wrote {output}.")


@click.command("report")
@click.argument("file", required=False, type=click.Path(dir_okay=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="As FILE.")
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
    if file and output:
        raise click.UsageError("Name the file once: as FILE, or with --output.")
    path = file or output or Path("report.html")
    with progress("Drawing") as report:
        invocation.database.report(
            path, stocks, title=title, as_of=as_of, overwrite=overwrite, progress=report
        )
    tell(f"Wrote {path}. Open it in a browser.")
