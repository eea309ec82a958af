"""Packing data into the page as compressed base64 text. `page/data.js` unpacks it.

Base64 holds no markup, so no text of a user's can end the element that it sits in.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_STEPS = 500
_EPOCH = pd.Timestamp("1970-01-01", tz="UTC")


def pack_json(content: Any) -> str:
    """Pack plain data."""
    return _pack(json.dumps(content, separators=(",", ":"), allow_nan=False).encode())


def pack_hours(load_mwh: np.ndarray) -> tuple[str, list[list[float]]]:
    """Compress hourly load to about 5 bits a value. `unpackHours` in `page/data.js` undoes it.

    Args:
        load_mwh: Load in MWh, (series, hour). Each series is rounded to 0.2% of its range.

    Returns:
        The text, and each series' lowest value and step in MWh.
    """
    lowest = load_mwh.min(axis=1, keepdims=True)
    step = np.ptp(load_mwh, axis=1, keepdims=True) / _STEPS
    steps = np.rint((load_mwh - lowest) / np.where(step > 0, step, 1)).astype(np.int32)
    # An hour's rise is close to that of the day before: what is left is small, and packs well.
    for lag in (24, 1):
        steps[:, lag:] = steps[:, lag:] - steps[:, :-lag]
    # 0, -1, 1, -2, ... become 0, 1, 2, 3, ..., so that a small number has a high byte of zero.
    folded = np.where(steps < 0, -2 * steps - 1, 2 * steps)
    low_then_high_bytes = np.stack([folded % 256, folded // 256]).astype(np.uint8)
    text = _pack(low_then_high_bytes.tobytes(), zlib.Z_RLE)
    return text, np.hstack([lowest, step]).tolist()


def _pack(content: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    packer = zlib.compressobj(strategy=strategy)
    return base64.b64encode(packer.compress(content) + packer.flush()).decode("ascii")


def rounded(values: ArrayLike, decimals: int) -> list[Any]:
    """Numbers as JSON can hold them: null for NaN and infinity."""
    numbers = np.round(np.asarray(values, dtype=float), decimals)
    return np.where(np.isfinite(numbers), numbers.astype(object), np.array(None)).tolist()


def rounded_to_digits(values: ArrayLike, digits: int) -> list[Any]:
    """As `rounded`, but to a number of significant digits, which takes less room."""
    numbers = np.asarray(values, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        unit = 10.0 ** (np.floor(np.log10(np.abs(numbers))) + 1 - digits)
        return rounded(np.where(numbers == 0, 0, np.round(numbers / unit) * unit), 5)


def hours_since_1970(stamps: Any) -> Any:
    """A UTC stamp, or many, as the page counts time."""
    return (stamps - _EPOCH) // pd.Timedelta(hours=1)
