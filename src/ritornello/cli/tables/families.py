"""The table for `families`."""

from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.cli.terminal import print_heading, print_table

if TYPE_CHECKING:
    from ritornello.library.families.results import Families, FamilyMember


def show_families(families: "Families") -> None:
    shown = f"; the largest {len(families):,} shown" if len(families) < families.total else ""
    print_heading(families.heading, families.description + shown)
    if not len(families):
        return
    members = [member for family in families for member in family]
    columns = {
        ">Family": [
            str(at) if each.typical else "" for at, family in enumerate(families, 1) for each in family
        ],
        "Title": [member.heading for member in members],
        "Composer": [member.composer for member in members],
        ">Similarity": [_similarity(member) for member in members],
        ">Shift": [f"{member.transposition:+}" if member.transposition else "" for member in members],
        "File": [Path(member.file).name for member in members],
    }
    used = {name: cells for name, cells in columns.items() if any(cells)}
    print_table(list(used), zip(*used.values(), strict=True))


def _similarity(member: "FamilyMember") -> str:
    if member.typical:
        return "typical"
    return f"{member.similarity:.2f}" if member.duplicate_of is None else "duplicate"
