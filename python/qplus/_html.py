"""The HTML that a notebook shows."""

from collections.abc import Iterable, Sequence
from html import escape

# A notebook is no place for more.
MOST_ROWS = 200


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table of the first rows, which says how many more there are."""

    def row(tag: str, cells: Iterable[object]) -> str:
        style = 'style="text-align: left"'
        return f"<tr>{''.join(f'<{tag} {style}>{escape(str(it))}</{tag}>' for it in cells)}</tr>"

    rows = list(rows)
    body = "".join(row("td", cells) for cells in rows[:MOST_ROWS])
    rest = paragraph(f"And {len(rows) - MOST_ROWS} more.") if len(rows) > MOST_ROWS else ""
    return f"<table><thead>{row('th', head)}</thead><tbody>{body}</tbody></table>{rest}"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def verbatim(text: str) -> str:
    return f"<pre>{escape(text.rstrip())}</pre>"


def folded(title: str, text: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{verbatim(text)}</details>"
