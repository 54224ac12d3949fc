"""The notes at which a theme might begin, and the evidence for each: place, returns, and tunefulness."""

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.singing import sung_notes
from ritornello.texture.harmony import MINOR
from ritornello.themes.named.tune import Tune

HEAD = 10
"""A theme is judged by its first notes."""
_FEWEST_NOTES = 4
_LEAST_BREATH = 0.3
_MOST_STARTS = 160
_RETURN = 0.68
"""The similarity of a head from which it has returned."""

_CONTRASTING = ("middle section", "episode", "strain", "trio", "chorus", "verse", None)


def candidate_starts(tune: Tune) -> Ints:
    """The likeliest first notes of phrases and sections. Early ones come first."""
    phrases, size = tune.phrases, len(tune)
    promise = np.minimum(phrases.breath, 1.0) + 2 * tune.analysis.boundary[tune.downbeat[:size]] ** 0.5
    promise[phrases.starts] += 0.3
    is_first_of_bar = np.diff(phrases.bars.astype(np.int64), prepend=-1) > 0
    is_possible = (phrases.breath >= _LEAST_BREATH) | is_first_of_bar & (promise >= 0.4)
    is_possible[phrases.starts] = is_possible[tune.entry] = True
    promise[tune.entry] += 2
    is_possible[max(size - _FEWEST_NOTES + 1, 0) :] = False
    promise -= 0.8 * phrases.bars / len(tune.texture.metre)
    possible = np.flatnonzero(is_possible)
    return np.sort(possible[np.argsort(-promise[possible].round(6), kind="stable")[:_MOST_STARTS]])


def theme_cues(tune: Tune, starts: Ints) -> dict[str, Floats]:
    """Each cue has a value for each start."""
    cues = _place(tune, starts) | _tunefulness(tune, starts) | _returns(tune, starts)
    cues["bias"] = np.ones(len(starts))
    return {name: np.asarray(values, np.float64) for name, values in cues.items()}


def _place(tune: Tune, starts: Ints) -> dict[str, np.ndarray]:
    phrases, analysis, harmony = tune.phrases, tune.analysis, tune.texture.harmony
    sections, section = list(analysis.form), tune.section[starts]
    bar, size = tune.downbeat[starts], len(tune.texture.metre)
    since = bar - np.array(analysis.first_bars)[section]
    is_new = tune.is_new_section[section]

    def has_role(*roles: str | None) -> np.ndarray:
        return np.array([each.role in roles for each in sections])[section]

    opens = (since == 0) & is_new
    is_trio = np.array([each.group == "trio" and each.role == "first strain" for each in sections])[section]
    first_proper = next((at for at, each in enumerate(sections) if each.role != "introduction"), 0)
    breath = np.minimum(phrases.breath[starts], 1.2)
    rivals = np.abs(phrases.bars[starts, None] - phrases.bars[starts]) < 1
    boundary = analysis.boundary[bar].clip(1e-3, 0.9)
    keys = harmony.keys[np.minimum(bar[:, None] + np.arange(4), size - 1)]
    return {
        "first note": (starts == 0) | (starts == tune.entry),
        "opens the piece": (section == first_proper) & (since == 0),
        "soon after the opening": (section == first_proper) & (since > 0) & (since <= 4),
        "in an introduction": has_role("introduction"),
        "opens a second theme": opens & has_role("second theme"),
        "within a second group": is_new & has_role("second theme") & (since > 0),
        "opens a contrast": opens & (has_role(*_CONTRASTING) | is_trio) & (section != first_proper),
        "soon after a new section": is_new & (since > 0) & (since <= 4) & (section != first_proper),
        "in passing": has_role("transition", "development", "coda", "second strain", "interlude", "postlude"),
        "in a section heard before": ~is_new,
        "boundary": np.log(boundary / (1 - boundary)) / 4,
        "breath": breath,
        "best breath nearby": breath >= (rivals * breath).max(axis=1),
        "lateness": phrases.bars[starts] / size,
        "steady key": (keys == keys[:, :1]).all(axis=1),
        "tonic harmony": (harmony.bass[harmony.first_beat[bar]] - keys[:, 0]) % MINOR == 0,
    }


def _tunefulness(tune: Tune, starts: Ints) -> dict[str, np.ndarray]:
    texture, size = tune.texture, len(tune)
    piece, phrases = texture.piece, tune.phrases
    head = np.minimum(starts[:, None] + np.arange(HEAD), size - 1)
    rows = phrases.rows[head]
    waits = np.log2(np.maximum(np.diff(phrases.onset[head]), 1))
    moves = np.diff(piece.morphetic[rows].astype(np.int64))
    usual_wait = np.log2(np.diff(phrases.onset)).mean() if size > 1 else 0.0
    pitch = piece.pitch[phrases.rows].astype(np.float64)
    goes_on = (moves[:, 1:] == moves[:, :-1]) & (waits[:, 1:] == waits[:, :-1])
    returns_to = piece.pitch[rows][:, 2:] == piece.pitch[rows][:, :-2]
    attacks = np.unique(piece.quantised.onset_ticks[piece.pitched_rows])
    around = np.diff(np.searchsorted(attacks, phrases.onset[head[:, [0, -1]]]))[:, 0]
    melody = texture.melody
    sure = np.ones(size)
    if melody.probability is not None and len(melody):
        sure = melody.probability[np.searchsorted(melody.rows, phrases.rows)]
    loudness = piece.dynamic[rows].mean(axis=1)
    is_sung = sung_notes(piece)
    return {
        "slow notes": np.clip(waits.mean(axis=1) - usual_wait, -2, 2),
        "very slow notes": np.clip(waits.mean(axis=1) - usual_wait - 1.5, 0, 2),
        "varied rhythm": (waits[:, 1:] != waits[:, :-1]).mean(axis=1),
        "scale": (goes_on & (moves[:, 1:] != 0)).mean(axis=1),
        "figuration": returns_to.mean(axis=1),
        "opens on one note": (moves[:, :4] == 0).all(axis=1),
        "wide leaps": (np.abs(moves) > 5).mean(axis=1),
        "broken off": np.minimum(phrases.breath[head[:, 1:4]].max(axis=1), 1.2),
        "high": np.clip((pitch[head].mean(axis=1) - pitch.mean()) / 12, -1.5, 0.5),
        "accompanied": np.clip(np.log2(np.maximum(around, 1) / (HEAD - 1)), 0, 1.5),
        "in one part": (
            piece.part[rows] * 8 + piece.staff[rows] == (piece.part[rows] * 8 + piece.staff[rows])[:, :1]
        ).mean(axis=1),
        "surely the tune": sure[head].mean(axis=1),
        "surer than before": np.clip(
            sure[head].mean(axis=1) - sure[np.maximum(head - HEAD, 0)].mean(axis=1), -0.3, 0.5
        ),
        "sparse opening": np.clip(waits[:, :2].min(axis=1) - np.median(waits, axis=1) - 1, 0, 2),
        "few pitches": (np.diff(np.sort(piece.pitch[rows] % 12), axis=1) != 0).sum(axis=1) < 3,
        "soft": (loudness > 0) & (loudness <= 50),
        "sung": is_sung[rows].any(axis=1) - float(is_sung.any()),
    }


def _returns(tune: Tune, starts: Ints) -> dict[str, np.ndarray]:
    size, notes = len(tune.texture.metre), tune.matcher.notes
    names = (
        "heard before",
        "returns",
        "restated at once",
        "returns late",
        "returns moved",
        "opens later sections",
    )
    values = np.zeros((len(starts), len(names)))
    opens_section = np.isin(tune.downbeat, tune.analysis.first_bars)
    heard_from = tune.bars[tune.entry] - 0.4  # An introduction may quote the theme before it enters.
    for at, start in enumerate(starts.tolist()):
        matches = tune.matches(start, HEAD)
        similarity = matches.similarity[:, -1]
        found, similarity = matches.first[similarity >= _RETURN], similarity[similarity >= _RETURN]
        away = tune.bars[found] - tune.bars[start]
        is_late = away > 0.2 * size
        is_moved = (notes.step[found] - notes.step[start]) % 7 != 0
        values[at] = (
            similarity[(away < -0.4) & (tune.bars[found] >= heard_from)].max(initial=0) ** 2,
            np.log1p(len(np.unique(tune.downbeat[found[away > 0.4]]))),
            similarity[(away > 1.4) & (away < 16.5)].max(initial=0),
            similarity[is_late].max(initial=0),
            (is_late & is_moved).any(),
            opens_section[found[away > 4]].any(),
        )
    return dict(zip(names, values.T, strict=True))
