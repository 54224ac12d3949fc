"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from ritornello.cli.parameters import Argument, Option

Paths = Annotated[
    list[Path],
    Argument(metavar="PATH...", help="Music files, or folders to search for them.", readable=False),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON Lines in place of the table.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write FILE in the format that its extension names."),
]
Jobs = Annotated[
    int, Option("--jobs", min=0, metavar="N", help="Processes to use; 0 chooses to suit the input.")
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")
]
PartName = Annotated[
    str | None,
    Option("--part", metavar="PART", help="Work on this part (a name, or a number from 0)."),
]
