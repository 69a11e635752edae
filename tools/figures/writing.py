"""Writing the papers' figures to a folder."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, write_bytes
from ..progress import Progress, no_progress
from .chart import Chart, chart_png
from .papers import PAPERS


@dataclass(frozen=True)
class WrittenFigure:
    """A PNG file, and the numbers that it shows."""

    name: str
    path: Path
    chart: Chart


def write_figures(
    folder: PathLike, *, progress: Progress = no_progress
) -> tuple[WrittenFigure, ...]:
    """Compute each paper's main figure with the planner, and write it as `folder`/NAME.png."""
    if Path(folder).is_file():
        raise InputError(f"{folder} is a file. Name a folder for the figures.")
    written = []
    for done, (name, compute) in enumerate(PAPERS.items()):
        progress("Drawing the papers' figures", done / len(PAPERS))
        figure = WrittenFigure(name, Path(folder) / f"{name}.png", compute())
        write_bytes(figure.path, chart_png(figure.chart))
        written.append(figure)
    return tuple(written)
