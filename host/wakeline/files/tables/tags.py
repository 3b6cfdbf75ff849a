"""Tables in which a cell of each row says what it holds, such as an OSC address."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from wakeline.files.streams import pick_stream
from wakeline.files.tables.text import Piece
from wakeline.support.errors import InputError

_LINES_SEEN = 5000
_EEG_TAG = re.compile(r"(.*/)?eeg|ch\d+:", re.IGNORECASE)


@dataclass(frozen=True)
class Tag:
    text: str
    column: int

    def only(self, piece: Piece) -> Piece:
        """With other tags' rows blank, so that lines keep their numbers."""
        others = _tagged(self.column, rf"(?!{re.escape(self.text)}\"?[ ]*[,;\t])")
        return replace(piece, text=others.sub("", piece.text))


def find_tag(text: str, wanted: str | None, warnings: list[str]) -> Tag | None:
    """The tag of the rows that hold EEG, or None if the rows are not tagged."""
    lines = [line for line in text.split("\n", _LINES_SEEN)[:_LINES_SEEN] if line.strip()]
    for column in range(3):
        tags = Counter(_tagged(column).findall("\n".join(lines)))
        choices = [tag for tag, rows in tags.items() if rows > 2 and _EEG_TAG.fullmatch(tag)]
        if choices and 2 * tags.total() > len(lines):
            return Tag(choices[pick_stream(choices, wanted, 0, warnings)], column)
    if wanted is not None:
        raise InputError("it holds one stream. Leave out --stream.")
    return None


def _tagged(column: int, unless: str = "") -> re.Pattern[str]:
    """Whole lines with a word or an address in this column. A header has no number, and is none."""
    return re.compile(
        rf"""^(?=(?:[^\n]*?[,;\t])?[ "]*[-+]?\d)
        (?:(?:[ ]*"[^"\n]*"|\d+,\d+(?=[;\t]|,[ ])|[^,;\t\n]*+)[,;\t]){{{column}}}[ "]*+{unless}
        ([A-Za-z/][\w/.-]*+:?)"?\ *(?:[,;\t][^\n]*)?$""",
        re.MULTILINE | re.VERBOSE,
    )
