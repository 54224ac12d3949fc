"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Paths = Annotated[
    list[Path],
    typer.Argument(metavar="PATH...", help="Music files, or folders to search for them.", readable=False),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON Lines in place of the table.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write FILE in the format that its extension names."),
]
Jobs = Annotated[
    int, typer.Option("--jobs", min=0, metavar="N", help="Processes to use; 0 chooses to suit the input.")
]
Cluster = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")
]
PartName = Annotated[
    str | None,
    typer.Option("--part", metavar="PART", help="Work on this part (a name, or a number from 0)."),
]
