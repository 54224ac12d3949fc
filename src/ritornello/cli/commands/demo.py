"""`ritornello demo`."""

from ritornello.cli.options import AsJson, Output
from ritornello.cli.present import present


def command(as_json: AsJson = False, output: Output = None) -> None:
    """Find the themes of a bundled piece: a first look at what Ritornello does."""
    from ritornello.cli.tables.themes import show_themes
    from ritornello.demo import example
    from ritornello.themes.find import find_themes

    themes = find_themes(example())
    if output is not None and not as_json:
        show_themes(themes)
    present([themes], show_themes, as_json=as_json, output=output)
