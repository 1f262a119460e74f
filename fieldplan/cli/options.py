"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Option

Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
MaybeOut = Annotated[Path | None, Option(metavar="DIR", help="A folder to write to.")]
Processes = Annotated[
    int | None, Option(min=1, metavar="N", help="Simulations at once.", show_default="one per core")
]
Server = Annotated[str | None, Option(metavar="URL", help="Use this server, and not this machine.")]
