"""A theme's role, and the reason for listing it, in a musician's words."""

from ritornello.form.letters import PRIME
from ritornello.form.results import Form, Section
from ritornello.music.key import Key
from ritornello.music.results import Passage
from ritornello.text.plural import listed
from ritornello.texture.voice_table import Texture
from ritornello.themes.named.ranking import NamedTheme
from ritornello.themes.named.tune import Tune

_MOST_RETURNS = 3
_RESTATED_WITHIN = 2
"""A return that follows within so many bars is a restatement."""
_OPENS_WITHIN = 2
_ROLES = {
    "second theme": "second theme",
    "closing": "closing theme",
    "transition": "transition theme",
    "introduction": "introduction",
    "episode": "episode theme",
    "middle section": "middle theme",
    "trio": "trio theme",
    "verse": "verse",
    "chorus": "chorus",
    "pre-chorus": "pre-chorus",
    "bridge": "bridge",
    "coda": "coda theme",
}
_NAMES = {"second theme": "second group", "first theme": "first group", "closing": "closing section"}


def key_at(texture: Texture, passage: Passage) -> Key:
    """The local key in which most of a passage lies."""
    bars = texture.metre.bar_of(texture.piece.quantised.onset_ticks[passage.rows])
    keys = texture.harmony.keys[bars[0] : bars[-1] + 1].tolist()
    return texture.harmony.name_of(max(keys, key=keys.count), int(bars[-1]))


def key_of(tune: Tune, theme: NamedTheme) -> Key:
    """A theme that opens a section is in that section's key."""
    index = int(tune.section[theme.start])
    opens = tune.downbeat[theme.start] == tune.analysis.first_bars[index]
    return (opens and tune.analysis.form[index].key) or key_at(tune.texture, theme.model)


def roles_of(tune: Tune, themes: list[NamedTheme]) -> list[str]:
    """The first is the main theme. The others take the role of their section, which only one can have."""
    form, roles = tune.analysis.form, ["main theme"][: len(themes)]
    for theme in themes[1:]:
        section = form[int(tune.section[theme.start])]
        role = "trio theme" if section.group == "trio" else _ROLES.get(section.role or "", "later theme")
        is_first_contrast = section.role in (None, "strain", "second strain") and section.label[0] == "B"
        role = "second theme" if is_first_contrast and role == "later theme" else role
        roles.append(role if role not in roles or role == "episode theme" else "later theme")
    return roles


def reason_for(tune: Tune, theme: NamedTheme) -> str:
    """Such as "opens the piece, and returns at bar 42, in F major"."""
    texture, model = tune.texture, theme.model
    key = key_of(tune, theme)
    is_foreign = key != texture.harmony.home and tune.analysis.form.name != "verse and chorus"
    said = [_where(tune, theme) + (f", in {key}" if is_foreign else "")]
    later = list(theme.occurrences[theme.occurrences.index(model) + 1 :])
    if later and later[0].bar - model.last_bar <= _RESTATED_WITHIN:
        said.append("is restated at once")
        later.pop(0)
    if later:
        said.append(_returns(tune, later, key_at(texture, model)))
    elif len(theme.occurrences) == 1:
        is_repeated = tune.analysis.form[int(tune.section[theme.start])].played > 1
        said.append("is heard again when that is repeated" if is_repeated else "is heard only once")
    return said[0] + ("," if "," in said[0] and len(said) == 2 else "") + _joined(said[1:])


def _joined(clauses: list[str]) -> str:
    return "".join(f", {clause}" for clause in clauses[:-1]) + (f" and {clauses[-1]}" if clauses else "")


def _where(tune: Tune, theme: NamedTheme) -> str:
    form, index = tune.analysis.form, int(tune.section[theme.start])
    section = form[index]
    since = int(tune.downbeat[theme.start]) - tune.analysis.first_bars[index]
    if index == 0 and section.role != "introduction" and (since < _OPENS_WITHIN or theme.start == 0):
        return "opens the piece" if since < _OPENS_WITHIN else f"enters at bar {theme.model.bar}"
    if index == 1 and form[0].role == "introduction" and since < _OPENS_WITHIN and section.role != "chorus":
        return "follows the introduction"
    if since < _OPENS_WITHIN:
        return f"opens {_name(section)}"
    return f"enters at bar {theme.model.bar}" + (f", within {_name(section)}" if len(form) > 1 else "")


def _name(section: Section) -> str:
    if section.role == "first strain" and section.group:
        return f"the {section.group}"
    if section.role in (None, "strain", "episode"):
        return f"{section.role or 'section'} {section.label.rstrip(PRIME)}"
    if section.role.startswith("variation"):
        return section.role
    return f"the {_NAMES.get(section.role, section.role)}"


def _returns(tune: Tune, later: list[Passage], key: Key) -> str:
    form = tune.analysis.form
    holders = [_section_of(form, passage) for passage in later]
    variations = [section for section in form if (section.role or "").startswith("variation")]
    if not tune.ground and (count := sum(section in holders for section in variations)):
        share = "all" if count == len(variations) else f"{count} of the"
        return f"runs through {share} {len(variations)} variations"
    # Name the returns that open a section, or else the first in each.
    firsts = [at for at, holder in enumerate(holders) if at == 0 or holder is not holders[at - 1]]
    opening = [at for at in firsts if abs(later[at].bar - holders[at].bar) <= 1] or firsts
    shown = opening[:_MOST_RETURNS]
    bars = listed([str(later[at].bar) for at in shown], more=len(opening) > len(shown))
    text = f"returns at bar{'s' * (len(shown) > 1)} {bars}"
    keys = {key_at(tune.texture, later[at]) for at in shown}
    if len(keys) == 1 and keys != {key} and form.name != "verse and chorus":
        text += f", in {keys.pop()}"
    if any(each.role == "development" for each in holders) and holders[shown[0]].role != "development":
        text += "; it also feeds the development"
    return text


def _section_of(form: Form, passage: Passage) -> Section:
    middle = (passage.onset + passage.end) / 2
    return next((section for section in form if middle < section.end), form[-1])
