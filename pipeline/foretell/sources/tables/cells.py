"""The meaning of single cells: missing values, numbers as people write them, safe text."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MISSING_NUMBER = -9999.0
MISSING_WORDS = (
    *("", "-", "--", "–", "—", ".", "?", "#n/a", "<na>", "\\n", "n.a.", "n/a", "na", "nan"),
    *("empty", "missing", "nat", "nil", "no data", "none", "null"),
    *("#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!"),
)

# Spaces (plain, no-break, thin) and apostrophes can only ever group thousands.
_GROUPING = "[ \u00a0\u2009\u202f'’]"
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


class CellError(Exception):
    """A cell that cannot be read. The table that holds it adds file, line and column."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row, self.cause = row, cause


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """A name without case, spacing or punctuation: ``"Demand (MW)"`` gives ``"demandmw"``."""
    return re.sub(r"[\W_]+", "", name.casefold())


def name_words(name: str) -> list[str]:
    """The words of a name, in lower case: ``"localTime_UTC"`` gives local, time and utc."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", name).casefold())


def shown(cell: object) -> str:
    """Quote a cell for a message, cut to a readable length."""
    text = str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def option(setting: str) -> str:
    """Both spellings of a reading setting, for a message: ``reading.sheet (--sheet)``."""
    return f"reading.{setting} (--{setting.replace('_', '-')})"


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if formula else text


def spreadsheet_text(text: str) -> str:
    """Undo `spreadsheet_safe`."""
    return text[1:] if spreadsheet_safe(text[1:]) == text else text


def joined_cells(columns: Sequence[pa.Array]) -> pa.Array:
    """Join columns end to end, as text if their types differ."""
    if len({column.type for column in columns}) > 1:
        columns = [_as_text(column) for column in columns]
    return pa.concat_arrays(list(columns))


def _as_text(cells: pa.Array) -> pa.Array:
    text = cells.cast(pa.string())
    if pa.types.is_floating(cells.type):  # a true number among text must not look like thousands
        return pc.replace_substring_regex(text, r"(\.\d{3})$", r"\10")
    return text


def as_mask(flags: pa.Array) -> np.ndarray:
    """Arrow booleans as a NumPy mask; null is false."""
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def trimmed(cells: pa.Array) -> pa.Array:
    """Cells as text, without padding or the ``="..."`` that spreadsheets put around it."""
    text = cells.cast(pa.string()).fill_null("")
    text = pc.utf8_trim(text, " \t\n\u00a0\u200b\u202f\u3000")
    if pc.any(pc.starts_with(text, '="')).as_py():
        text = pc.replace_substring_regex(text, r'^="(.*)"$', r"\1")
    return text


def tidy_names(cells: pa.Array) -> pa.Array:
    """Trim names, and unify their spaces and accents so that names that look alike are equal."""
    names = trimmed(cells).to_pylist()
    return pa.array([" ".join(unicodedata.normalize("NFC", n).split()) for n in names], pa.string())


def is_missing(text: pa.Array) -> np.ndarray:
    """Which trimmed cells say that there is no value."""
    return as_mask(pc.is_in(pc.utf8_lower(text), pa.array(MISSING_WORDS)))


def parse_numbers(
    cells: pa.Array, point_is_usual: bool, decimal_mark: Callable[[], str]
) -> np.ndarray:
    """A column as float64, with NaN for what is missing.

    The decimal mark is the one that the column itself proves. If it has only cells such as
    ``1,234`` that read both ways, `decimal_mark` gives the mark, or "" if unknown. With
    `point_is_usual`, a column of plain numbers is taken as it stands.
    """
    values = None
    if point_is_usual or not pa.types.is_string(cells.type):
        values = _plain_numbers(cells)
    if values is None:
        values = _written_numbers(trimmed(cells), point_is_usual, decimal_mark)
    if np.isinf(values).any():
        row = int(np.isinf(values).argmax())
        raise CellError(row, f"{shown(cells[row])} is not a finite number")
    return np.where(values == MISSING_NUMBER, np.nan, values)


def proven_decimal_mark(text: pa.Array) -> str:
    """The mark under which more of the trimmed cells are numbers; "" if there is no telling."""
    point, comma = (int(_is_number(text, mark).sum()) for mark in ".,")
    return "" if point == comma else "." if point > comma else ","


def mostly_numbers(cells: pa.Array) -> bool:
    """Whether at least half of the cells that are not missing are numbers."""
    if not pa.types.is_string(cells.type):
        return not (pa.types.is_temporal(cells.type) or pa.types.is_boolean(cells.type))
    for rows in (cells[:: len(cells) // 1000 + 1], cells):  # A sample will do, if enough is filled.
        text = trimmed(rows)
        text = text.filter(pa.array(~is_missing(text)))
        if len(text) > 100 or len(rows) == len(cells):
            break
    sample = text[:: len(text) // 1000 + 1]
    if _plain_numbers(sample) is not None:
        return True
    # A number with a unit beside it counts, so that it is refused later and not silently skipped.
    # Money, such as $2.96, is never load, and so counts as text.
    sample = pc.replace_substring_regex(_plain_signs(sample), r" ?([kMG]?Wh?|%)$| [A-Za-z]+$", "")
    return bool(2 * (_is_number(sample, ".") | _is_number(sample, ",")).sum() >= len(sample))


def _plain_signs(text: pa.Array) -> pa.Array:
    """Undo typographic and accountants' minus signs, and the apostrophe that forces text."""
    for pattern, plain in (
        ("^'", ""),
        ("^[−–]", "-"),
        (r"^\((.*)\)$", r"-\1"),
        (r"^([\d.,]+)-$", r"-\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, plain)
    return text


def _plain_numbers(cells: pa.Array) -> np.ndarray | None:
    if pa.types.is_temporal(cells.type) or pa.types.is_boolean(cells.type):
        return None
    # A cast that fails is slow, so the start of the column is tried first.
    try:
        cells[:64].cast(pa.float64(), safe=False)
        return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def _written_numbers(
    text: pa.Array, point_is_usual: bool, decimal_mark: Callable[[], str]
) -> np.ndarray:
    text = pc.if_else(is_missing(text), pa.scalar(None, pa.string()), text)
    if point_is_usual and (plain := _plain_numbers(text)) is not None:
        return plain
    encoded = text.dictionary_encode(null_encoding="encode")
    spellings, codes = _plain_signs(encoded.dictionary), encoded.indices.to_numpy()
    mark = proven_decimal_mark(spellings)
    either_way = as_mask(pc.match_substring_regex(spellings, _EITHER_WAY))
    if not mark and either_way.any() and not (mark := decimal_mark()):
        row = int(either_way[codes].argmax())
        raise CellError(
            row,
            f"{shown(text[row])} may have a decimal mark or a thousands separator. "
            'Set reading.decimal (--decimal) to "." or ","',
        )
    mark = mark or "."
    wrong = ~_is_number(spellings, mark) & as_mask(spellings.is_valid())
    if wrong.any():
        row = int(wrong[codes].argmax())
        other_mark = _is_number(spellings, "," if mark == "." else ".")[codes[row]]
        cause = f'does not fit the decimal mark "{mark}" of the other rows'
        raise CellError(row, f"{shown(text[row])} {cause if other_mark else 'is not a number'}")
    digits = pc.replace_substring_regex(spellings, f"[^-+0-9eE{mark}]", "")
    numbers = pc.replace_substring(digits, ",", ".").cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False)[codes]


def _is_number(text: pa.Array, mark: str) -> np.ndarray:
    group = f"(?:{_GROUPING}|[{',' if mark == '.' else '.'}])"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    pattern = rf"^[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?$"
    return as_mask(pc.match_substring_regex(text, pattern))
