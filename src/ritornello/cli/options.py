"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from ritornello.cli.parameters import Argument, Option
from ritornello.cli.path_arguments import expand_all, in_home

_CHOOSING = "Choosing what to analyse"
_PERFORMANCES = "Music played without a click"

PATHS = Argument(
    metavar="PATH...", help="Music files, or folders to search for them.", readable=False, callback=expand_all
)
Paths = Annotated[list[Path], PATHS]
AsJson = Annotated[bool, Option("--json", help="Print JSON Lines in place of the table.")]
Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write FILE in the format that its extension names.",
        callback=in_home,
    ),
]
Jobs = Annotated[
    int, Option("--jobs", min=0, metavar="N", help="Processes to use; 0 chooses to suit the input.")
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")
]
PartName = Annotated[
    str | None,
    Option(
        "--part",
        metavar="PART",
        help="Work on this part (a name, or a number from 0).",
        rich_help_panel=_CHOOSING,
    ),
]
Unfold = Annotated[
    bool,
    Option("--unfold", help="Work in playing order, with repeats written out.", rich_help_panel=_CHOOSING),
]
BarRange = Annotated[
    str | None,
    Option("--bars", metavar="A-B", help="Only these bars, as they are printed.", rich_help_panel=_CHOOSING),
]
PieceNumber = Annotated[
    int | None,
    Option(
        "--piece", min=1, metavar="N", help="Only the Nth piece of a file, from 1.", rich_help_panel=_CHOOSING
    ),
]
Metre = Annotated[
    str | None,
    Option(
        "--metre", metavar="METRE", help="A performance's metre, such as 3/4.", rich_help_panel=_PERFORMANCES
    ),
]
Track = Annotated[
    bool | None,
    Option(
        "--track/--no-track",
        help="Always or never track the beat. By default, when the notes miss the file's grid.",
        show_default=False,
        rich_help_panel=_PERFORMANCES,
    ),
]
