"""A form as a short table of its sections."""

from ritornello.cli.terminal import print_heading, print_table, say
from ritornello.form.results import Form, Section, name_in_words

_MOST_ROWS = 40


def show_form(form: Form) -> None:
    name = name_in_words(form)
    print_heading(f"Form: {name}" if name else "Form", _shortened(form.letters))
    if form.letters_played != form.letters:
        say(f"Played: {_shortened(form.letters_played)}")
    sections = form[:_MOST_ROWS]
    columns = {
        "Group": [
            _group(before, section) for before, section in zip([None, *sections], sections, strict=False)
        ],
        "Section": [section.label for section in sections],
        "Role": [section.role or "" for section in sections],
        "Bars": [
            f"{each.bar}–{each.last_bar}" if each.last_bar != each.bar else f"{each.bar}" for each in sections
        ],
        "Key": [str(section.key or "") for section in sections],
        ">Played": [f"{section.played}×" if section.played > 1 else "" for section in sections],
    }
    used = {name: cells for name, cells in columns.items() if any(cells)}
    print_table(list(used), zip(*used.values(), strict=True))
    if len(form) > _MOST_ROWS:
        say(f"and {len(form) - _MOST_ROWS} more; --json lists them all")


def _group(before: Section | None, section: Section) -> str:
    """A group is named where it begins."""
    return "" if before is not None and before.group == section.group else section.group or ""


def _shortened(letters: str) -> str:
    words = letters.split()
    return " ".join(words[:_MOST_ROWS]) + (" …" if len(words) > _MOST_ROWS else "")
