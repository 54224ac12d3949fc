"""The occurrences of the user's own motifs."""

from ritornello.cli.terminal import opening, print_heading, print_piece_heading, print_table, say
from ritornello.music.results import Passage
from ritornello.themes.results import Themes

_COLUMNS = (">Bar", ">Beat", ">To bar", "Part", "As", ">Similarity", "Notes")
_NOTES_SHOWN = 8


def show_found_motifs(motifs: Themes) -> None:
    print_piece_heading(motifs.piece)
    for motif in motifs:
        say()
        print_heading(motif.label, motif.reason)
        if motif.occurrences:
            print_table(_COLUMNS, map(_row, motif.occurrences))


def _row(passage: Passage) -> tuple[object, ...]:
    return (
        passage.bar,
        f"{round(passage.beat, 2):g}",
        passage.last_bar,
        passage.piece.part_name(passage.part),
        passage.transformation,
        f"{passage.similarity:.0%}",
        opening(passage, _NOTES_SHOWN),
    )
