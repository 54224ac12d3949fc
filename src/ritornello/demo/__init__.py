"""The piece that `ritornello demo` analyses."""

from importlib.resources import files

from ritornello.errors import ReadError
from ritornello.formats.read import read_bytes
from ritornello.music.piece import Piece

_FILE = "invention.abc"


def example() -> Piece:
    """Bach's Invention in C major, BWV 772, whose first seven notes make nearly all the rest.

    Examples
    --------
    >>> import ritornello as rt
    >>> len(rt.example().parts)
    2
    """
    (piece,) = read_bytes(files(__name__).joinpath(_FILE).read_bytes(), _FILE)
    if isinstance(piece, ReadError):
        raise piece
    return piece
