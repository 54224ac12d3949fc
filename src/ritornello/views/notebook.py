"""How a result shows itself in a notebook."""

from ritornello.music.results import Result
from ritornello.views.report import brief_limits
from ritornello.views.result_html import asset, render


def to_html(result: Result) -> str:
    """A short view. It is drawn without scripts, and plays where the notebook runs them."""
    view = render(result, brief_limits(result))
    style, script = asset("view.css"), asset("view.js")
    return f'<style>{style}</style><div class="rt-cell">{view}</div><script type="module">{script}</script>'
