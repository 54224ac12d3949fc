"""A piece's repeated sections as themes, labelled by their place in its form."""

from collections import Counter
from dataclasses import replace

from ritornello.form.letters import PRIME
from ritornello.form.repeated_sections import Statement
from ritornello.form.results import Form, Section
from ritornello.music.results import Passage
from ritornello.texture.voice_table import Texture
from ritornello.themes.descriptions import section_theme
from ritornello.themes.results import Theme

_WHOLE = 0.65
"""A passage that has this share of a section is that section."""


def section_themes(texture: Texture, families: list[list[Statement]], form: Form) -> list[Theme]:
    """Best first. One is "Section A" if it is that section, "Section A2" if part of it, or "Section A–C"."""
    themes, used = [], Counter[str]()
    for family in families:
        theme = section_theme(texture, "", family)
        whole = [
            section
            for section in form
            if _overlap(theme.model, section) >= _WHOLE * (section.end - section.onset)
        ]
        holder = max(form, key=lambda section: _overlap(theme.model, section))
        letters = list(dict.fromkeys(section.label.rstrip(PRIME) for section in whole or [holder]))
        name = letters[0] if len(letters) == 1 else f"{letters[0]}–{letters[-1]}"
        if not whole or used[name]:
            used[f"{name} parts"] += 1
            name += str(used[f"{name} parts"])
        used[name] += 1
        themes.append(replace(theme, label=f"Section {name}", role="repeated section", key=holder.key))
    return sorted(themes, key=lambda theme: -round(theme.score, 6))


def _overlap(passage: Passage, section: Section) -> float:
    return min(passage.end, section.end) - max(passage.onset, section.onset)
