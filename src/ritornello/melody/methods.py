"""The names of the methods, apart from their code so that `--help` can list them at once."""

from typing import Literal, get_args

MelodyMethod = Literal[
    "auto",
    "skyline",
    "revised-skyline",
    "top-channel",
    "entropy-channel",
    "velocity-channel",
    "combined",
    "top-rank",
    "partial-skyline",
]
METHODS: tuple[MelodyMethod, ...] = get_args(MelodyMethod)
