"""Made-up pieces in textbook forms, built from four-bar ideas that resemble nothing else."""

import random

import ritornello as rt
from ritornello.music.markings import Markings, Sign, Syllable, Words
from tests.making import TICKS, piece_of

SCALE = 0, 2, 4, 5, 7, 9, 11
PROGRESSIONS = (0, 3, 4, 0), (0, 5, 4, 0), (0, 1, 4, 0), (0, 0, 4, 0), (5, 3, 4, 0), (3, 1, 4, 0)
RHYTHMS = (1,), (0.5, 0.5), (0.75, 0.25), (0.25, 0.25, 0.5), (0.5, 0.25, 0.25)


def pitch_of(degree, key):
    return 60 + key + 12 * (degree // 7) + SCALE[degree % 7]


def idea(name, key=0, beats=4, harmony=None):
    """Four bars of tune over a bass, closing on a long tonic. Ideas with one `harmony` share their chords."""
    chance, notes = random.Random(name), []
    chords = random.Random(harmony or name).choice(PROGRESSIONS)
    bass_beats = sorted({0, chance.randrange(beats), chance.randrange(beats)})
    for bar, root in enumerate(chords):
        time = bar * beats
        for beat in bass_beats if bar < 3 else [0]:
            notes.append((time + beat, 1, pitch_of(root + 2 * bool(beat) - 14, key), 1))
        if bar == 3:
            notes.append((time, beats - 1, pitch_of(7, key), 0))
            continue
        for length in (length for _ in range(beats) for length in chance.choice(RHYTHMS)):
            degree = (root + chance.choice([0, 2, 4] if harmony or time % 1 == 0 else range(7))) % 7 + 7
            notes.append((time, length, pitch_of(degree, key), 0))
            time += length
    return notes


def composed(plan, beats=4, sung="", **details):
    """A piece from words: "a" is an idea, "b+7" one a fifth up, and "v/a" one on a's chords.

    "=Trio" is a heading, and "|:" and ":|" are repeat signs.
    The ideas whose letters are in `sung` have lyrics.
    """
    notes, signs, words, lyrics, time = [], [], [], [], 0
    for word in plan.split():
        if word in ("|:", ":|"):
            signs.append(Sign(time * TICKS, "repeat start" if word == "|:" else "repeat end"))
        elif word.startswith("="):
            words.append(Words(time * TICKS, "heading", word[1:]))
        else:
            name, _, key = word.partition("+")
            name, _, harmony = name.partition("/")
            for at, length, pitch, part in idea(name, int(key or 0), beats, harmony):
                notes.append((time + at, length, pitch, part))
                lyrics.append(part == 0 and name in set(sung))
            time += 4 * beats
    syllables = [
        Syllable(round(note[0] * TICKS), 0, 0, 1, "la") for note, on in zip(notes, lyrics, strict=True) if on
    ]
    markings = Markings(tuple(signs), tuple(words), lyrics=tuple(syllables))
    return piece_of(notes, (beats, 4), notated=True, markings=markings, has_lyric=lyrics, **details)


def bare(piece):
    """The piece as it is played, with no markings."""
    played = piece.unfolded()
    return played.take(played.pitched_rows, markings=rt.Markings())


SONATA = "|: a b t+7 s+7 u+7 c+7 :| d+9 e+2 f+4 a b t s u c"
