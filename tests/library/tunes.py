"""Files for the library's tests."""

import os
import random
from pathlib import Path

from ritornello.music.pitch import parse_pitch

FATE = "G4 G4 G4 Eb4"
VERSION_1 = Path(__file__).parent / "version-1.library"
VERSION_2 = Path(__file__).parent / "version-2.library"


def write_abc(path, *bodies, key="C", metre="4/4", titles=None, composer="Anon"):
    titles = titles or [f"{path.stem} {number}" for number in range(1, len(bodies) + 1)]
    tunes = (
        f"X:{number}\nT:{title}\nC:{composer}\nM:{metre}\nL:1/8\nK:{key}\n{body}\n"
        for number, (title, body) in enumerate(zip(titles, bodies, strict=True), 1)
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(tunes), encoding="utf-8")
    return path


def write_pitches(path, pitches):
    """A line of quarter notes, from MIDI numbers or from names in a string."""
    pitches = [parse_pitch(name)[0] for name in pitches.split()] if isinstance(pitches, str) else pitches
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        "onset,duration,pitch\n" + "".join(f"{at},1,{pitch}\n" for at, pitch in enumerate(pitches))
    )
    return path


def write_collection(folder, count, notes=30):
    """Numbered files, each of which holds `FATE` once, at its start."""
    rng = random.Random(count)
    walks = (
        [67, 67, 67, 63, *(70 + 3 * (at % 3) + rng.randrange(3) for at in range(notes))] for _ in range(count)
    )
    return [write_pitches(folder / f"{number:04}.csv", walk) for number, walk in enumerate(walks)]


def places(hits):
    return [(Path(hit.file).stem, hit.onset) for hit in hits]


def names(hits):
    return [Path(hit.file).stem for hit in hits]


def counts(addition):
    return addition.added, addition.unchanged, addition.failed


def cut(path):
    os.truncate(path, path.stat().st_size // 2)
