"""How well notes are spelled when a score's spelling is hidden: `python -m benchmarks.spelling FOLDER`."""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.measuring import report
from ritornello import Piece
from ritornello.formats.read import find_files, read_each


def estimate(piece: Piece, shift: int = 0) -> np.ndarray:
    """The staff positions found from pitches and times alone, after transposing by some semitones."""
    bare = replace(piece, pitch=piece.pitch + shift, given_morphetic=0 * piece.pitch, key_signatures=())
    return bare.morphetic[piece.pitched_rows]


def main() -> None:
    notes = right = steps = kept = 0
    for path in find_files(sys.argv[1:]):
        for piece in read_each(path):
            if isinstance(piece, Piece) and piece.pitched_rows.size:
                found = estimate(piece)
                errors = found - piece.morphetic[piece.pitched_rows]
                notes += errors.size
                # A whole piece in its enharmonic key is one staff position off throughout.
                right += max(np.count_nonzero(errors == off) for off in (-1, 0, 1))
                for shift in (1, 6):
                    steps += found.size - 1
                    kept += np.count_nonzero(np.diff(found) == np.diff(estimate(piece, shift)))
    if not steps:
        sys.exit(__doc__)
    report(f"Spelled as in the score, of {notes:,} notes", 100 * right / notes, "%", "at least 97")
    report("Staff steps changed by transposing 1 or 6 semitones", 100 - 100 * kept / steps, "%")


if __name__ == "__main__":
    main()
