import pytest

from ritornello.errors import InputError
from ritornello.formats.typed.abc_fragment import read_abc_fragment


@pytest.mark.parametrize("text", ["GG_E4", "K:Cm\nGGE4", "X:1\nL:1/4\nK:Eb\nG/G/E2"])
def test_a_header_is_optional(text):
    piece = read_abc_fragment(text)
    assert (piece.names_at(piece.pitched_rows), piece.duration.tolist()) == (
        ["G4", "G4", "Eb4"],
        [0.5, 0.5, 2],
    )


def test_an_unknown_sign_is_not_skipped():
    with pytest.raises(InputError, match="GA>>j<<"):
        read_abc_fragment("GAj")
