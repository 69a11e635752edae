"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A scenario file; `ringwake init` prints one.")
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A file from `ringwake plan`.")]
