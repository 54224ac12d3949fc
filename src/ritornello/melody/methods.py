"""The names of the methods, apart from their code so that `--help` can list them at once."""

from ritornello.errors import InputError

METHODS = (
    "auto",
    "skyline",
    "revised-skyline",
    "top-channel",
    "entropy-channel",
    "velocity-channel",
    "combined",
    "top-rank",
    "partial-skyline",
)


def check_method(method: str) -> None:
    """Raise InputError unless there is a method of this name."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
