"""plot and report."""

from pathlib import Path

import click

from linefishdb._cli import options
from linefishdb._cli.invocation import Invocation, pass_invocation
from linefishdb._cli.output import tell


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
