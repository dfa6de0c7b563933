"""A result as HTML, for a notebook."""

from html import escape

from .findings import Findings
from .report import details, hub_table
from .text import counted


def html(result: Findings) -> str:
    """Names are escaped, and the classes keep MathJax from taking "$x$" for a formula."""
    headings, *rows = hub_table(result)
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><caption>{counted(len(result.hubs), 'hub')}</caption>"
        f"<thead>{_row('th', headings)}</thead>"
        f"<tbody>{''.join(_row('td', row) for row in rows)}</tbody></table>"
        f"<pre>{escape(details(result))}</pre></div>"
    )


def _row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
