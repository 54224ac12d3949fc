"""What `find_motif` returns: themes that the user gave, and that may not occur at all."""

from collections.abc import Iterator
from dataclasses import dataclass

from ritornello.music.results import Json, Passage, Pattern
from ritornello.themes.results import Theme, Themes


@dataclass(frozen=True, eq=False, repr=False)
class FoundMotif(Theme):
    """One query's occurrences, as a `Theme`. Each is labelled by how it differs from the query.

    Attributes
    ----------
    model : Passage or None
        The occurrence that is closest to the query, or None if there is no occurrence.
    score : float
        The model's similarity to the query, or 0.
    query : str
        The query as it was typed, its file's name, or its first notes.
    """

    model: Passage | None  # type: ignore[assignment]
    query: str = ""

    @property
    def incipit(self) -> str:
        """The model's first notes, or nothing if there is no occurrence."""
        return super().incipit if self.model else ""

    def to_pattern(self) -> Pattern:
        return super().to_pattern() if self.model else Pattern(self.label, self.reason, ())

    def to_dict(self) -> Json:
        if self.model:
            return super().to_dict() | {"query": self.query}
        return {
            "kind": self.kind,
            "label": self.label,
            "role": None,
            "score": self.score,
            "reason": self.reason,
            **dict.fromkeys(("bar", "last_bar", "key")),
            "incipit": "",
            "bits": None,
            "model": None,
            "occurrences": [],
            "query": self.query,
        }


@dataclass(frozen=True, eq=False, repr=False)
class FoundMotifs(Themes):
    """A `FoundMotif` for each query, in their order. The form is not analysed, so `sections` is empty."""

    @property
    def heading(self) -> str:
        return f"Motifs found in {self.piece.heading}"

    def patterns(self) -> Iterator[Pattern]:
        return (pattern for motif in self for pattern in motif.patterns())
