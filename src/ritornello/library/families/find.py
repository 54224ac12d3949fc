"""Grouping a library's melodies. Like a search, this reads the index and writes nothing."""

from typing import NamedTuple

import numpy as np

from ritornello.arrays import Ints
from ritornello.library.families.results import Families, Family, FamilyMember
from ritornello.library.search.filters import Filters
from ritornello.library.search.similar import FEWEST_NOTES, stored_melodies
from ritornello.library.storage.catalogue import Catalogue
from ritornello.library.storage.piece_codec import StoredPiece
from ritornello.library.storage.snapshot import Snapshot
from ritornello.similarity.families.grouping import MOST_NOTES, group_melodies
from ritornello.similarity.melody_table import MelodyTable
from ritornello.similarity.variants.alignment import NoteFeatures, compare


class FamilyOptions(NamedTuple):
    threshold: float
    limit: int
    filters: Filters
    jobs: int
    cluster: str | None


def find_families(options: FamilyOptions, snapshot: Snapshot, catalogue: Catalogue) -> Families | None:
    """The families, or None if pieces in them were removed meanwhile."""
    table, ids = stored_melodies(snapshot, catalogue, options.filters, FEWEST_NOTES)
    groups, original = group_melodies(table, options.threshold, options.jobs, options.cluster)
    families = []
    for group in groups[: options.limit or None]:
        pieces = catalogue.fetch(ids[group].tolist())
        if len(pieces) < len(group):
            return None
        families.append(_family(group, table, ids, original, pieces))
    return Families(total=len(groups), compared=len(table), grouped=sum(map(len, groups)), _families=families)


def _family(
    group: Ints, table: MelodyTable, ids: Ints, original: Ints, pieces: dict[int, StoredPiece]
) -> Family:
    """`group` has the typical melody first."""
    features = NoteFeatures.of(table.take(group, MOST_NOTES))
    similarity, shift = compare(features.melody(0), features)
    as_original = dict(zip(group.tolist(), similarity.clip(0, 1).round(4).tolist(), strict=True))
    similarity = np.array([as_original[melody] for melody in original[group].tolist()])
    order = np.lexsort((group, original[group], -similarity, original[group] != group[0]))
    members = []
    for at in order.tolist():
        melody = group[at]
        stored = pieces[ids[melody]]
        member = FamilyMember(
            file=stored.file,
            title=stored.row.title,
            movement=stored.row.movement,
            catalogue=stored.row.catalogue,
            composer=stored.row.composer,
            piece_id=stored.id,
            typical=at == 0,
            similarity=float(similarity[at]),
            transposition=int(shift[at]),
            duplicate_of=None if original[melody] == melody else int(ids[original[melody]]),
            _stored=stored,
        )
        members.append(member)
    return Family(tuple(members), table.take(group[order], MOST_NOTES))
