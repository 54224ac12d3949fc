"""The exceptions Ritornello raises on purpose. Each message is one line that a user can act on."""

from importlib import import_module
from types import ModuleType

_LONGEST_MESSAGE = 900


class RitornelloError(Exception):
    """The root of every error that Ritornello raises on purpose."""


class InputError(RitornelloError, ValueError):
    """An argument is wrong: a threshold out of range, an unknown method, a query that does not parse."""


class ReadError(RitornelloError):
    """A file cannot be read as music. The message names the file, the place and the cause."""

    def __str__(self) -> str:
        """One line, though a name in an archive may hold anything. A very long one loses its middle."""
        line, end = " ".join(super().__str__().splitlines()), _LONGEST_MESSAGE // 2
        return line if len(line) <= _LONGEST_MESSAGE else f"{line[:end]}…{line[-end:]}"


class LimitError(RitornelloError):
    """The work asked for is past a stated limit. The message names what to change."""


class LibraryError(RitornelloError):
    """A library cannot be opened, read or written."""


class ClusterError(RitornelloError):
    """A cluster cannot go on with the work. What it had finished is still good."""


def cause_of(error: Exception) -> str:
    """What to tell a user of an error caught so that other work can go on."""
    if isinstance(error, RitornelloError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    return f"a fault in Ritornello, please report it: {error!r}"


def require(module: str, *, purpose: str, extra: str | None = None) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        target = f"'.[{extra}]' in your clone of Ritornello" if extra else module
        raise RitornelloError(f"{purpose} needs {module}: run pip install {target}") from error
