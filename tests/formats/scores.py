"""What the tests of the score readers share."""

from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from ritornello.errors import ReadError


def only(results):
    """The one piece that a parser gives."""
    (piece,) = results
    if isinstance(piece, ReadError):
        raise piece
    return piece


def names(piece):
    return " ".join(piece.names_at(np.arange(len(piece))))


def spans(piece):
    """Each note as "onset+duration", in quarter notes."""
    times = zip(piece.onset_ticks.tolist(), piece.duration_ticks.tolist(), strict=True)
    clock = piece.ticks_per_quarter
    return " ".join(f"{Fraction(onset, clock)}+{Fraction(length, clock)}" for onset, length in times)


def places(piece):
    """Each note as "bar:beat"."""
    return " ".join(
        f"{bar}:{beat:g}" for bar, beat in zip(*piece.bars.locate(piece.onset_ticks), strict=True)
    )


def keys(piece):
    return [(key.tick / piece.ticks_per_quarter, key.fifths, key.mode) for key in piece.key_signatures]


def mutations(sample, words):
    """A sample with a few stretches replaced, by a format's own words or by any bytes."""
    insertion = st.sampled_from([b"", *(word.encode() for word in words)]) | st.binary(max_size=3)
    edit = st.tuples(st.integers(0, len(sample)), st.integers(0, 6), insertion)

    def apply(edits):
        data = sample
        for at, cut, added in edits:
            data = data[:at] + added + data[at + cut :]
        return data

    return st.lists(edit, min_size=1, max_size=6).map(apply)


def check_survives(parse, data):
    """The result is a sound piece or a one-line error of our own."""
    try:
        results = list(parse(data))
    except ReadError as error:
        results = [error]
    assert results
    for result in results:
        if isinstance(result, ReadError):
            assert str(result).startswith(("line ", "byte "))
            assert "\n" not in str(result)
        else:
            assert (result.duration_ticks >= 0).all()
            assert (np.diff(result.bars.start_ticks) >= 0).all()
            assert np.isfinite(result.bars.locate(result.onset_ticks)[1]).all()
            assert np.isfinite(result.seconds(result.onset_ticks)).all()
            assert len(names(result).split()) == len(result)
