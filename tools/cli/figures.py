"""`ringwake figures`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from .output import JsonFlag, print_json, say, show_progress


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the PNG files.")
    ] = Path("figures"),
    json_output: JsonFlag = False,
) -> None:
    """Redraw the five papers' main figures from the planner's own numbers."""
    from ..figures.writing import write_figures

    with show_progress() as progress:
        figures = write_figures(output, progress=progress)
    if json_output:
        rows = [{"name": it.name, "path": str(it.path), **asdict(it.chart)} for it in figures]
        print_json({"figures": rows})
        return
    for figure in figures:
        say(f"{figure.path}: {figure.chart.title}")
