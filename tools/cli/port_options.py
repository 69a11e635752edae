"""Options that every command with a serial port shares."""

from typing import Annotated

import typer

Baud = Annotated[int, typer.Option(help="The port's speed. Native USB ignores it.")]
Timeout = Annotated[
    float, typer.Option("--timeout", metavar="SECONDS", help="How long to wait for a mote.")
]
