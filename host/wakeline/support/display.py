"""How a result shows itself at a prompt and in a notebook."""

from html import escape
from typing import Any, Protocol

from wakeline.support.extras import import_extra
from wakeline.support.text import printable, some

_MOST_ROWS, _MOST_NOTES = 8, 3
_WIDEST_LINE = 200


class TableLike(Protocol):
    """What is needed here of a polars table, which is slow to import."""

    @property
    def columns(self) -> list[str]: ...

    def head(self, n: int) -> Any: ...


class Shown:
    """A few lines as text. As HTML, also the first rows of one table, and the first warnings."""

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def _preview(self) -> TableLike | None:
        return None

    def _notes(self) -> list[str]:
        return list(getattr(self, "summary", {}).get("warnings", ()))

    def _tables(self) -> dict[str, Any]:
        return {name: it for name, it in vars(self).items() if hasattr(it, "write_csv")}

    def _all_lines(self) -> list[str]:
        lines = self._lines()
        if tables := [name for name, table in self._tables().items() if len(table)]:
            lines.append(f"Tables: {some(tables, 12)}")
        if notes := self._notes():
            lines.append(f"{len(notes)} warning(s). The first: {notes[0]}")
        texts = map(printable, lines)
        return [it if len(it) <= _WIDEST_LINE else it[: _WIDEST_LINE - 3] + "..." for it in texts]

    def __repr__(self) -> str:
        return "<" + "\n ".join(self._all_lines()) + ">"

    def _repr_html_(self) -> str:
        notes = self._notes()
        title, *lines = map(escape, self._all_lines()[: -1 if notes else None])
        parts = [f"<p><b>{title}</b><br>{'<br>'.join(lines)}</p>"]
        if (table := self._preview()) is not None and (rows := table.head(_MOST_ROWS).rows()):
            body = "".join(_row("td", row) for row in rows)
            parts.append(f"<table>{_row('th', table.columns)}{body}</table>")
        if len(notes) > _MOST_NOTES:
            notes = [*notes[:_MOST_NOTES], f"And {len(notes) - _MOST_NOTES} more warning(s)."]
        parts += [f"<p>{escape(printable(note))}</p>" for note in notes]
        return f"<div>{''.join(parts)}</div>"


class Tabled(Shown):
    """A result whose attributes are polars tables."""

    def to_pandas(self) -> dict[str, Any]:
        """Each table as a pandas DataFrame, by its name."""
        import_extra("pandas", "notebook", "to_pandas")
        return {name: table.to_pandas() for name, table in self._tables().items()}


def _row(tag: str, cells: Any) -> str:
    texts = (
        "" if it is None else f"{it:.4g}" if isinstance(it, float) else str(it) for it in cells
    )
    return "<tr>" + "".join(f"<{tag}>{escape(printable(it))}</{tag}>" for it in texts) + "</tr>"
