"""The forms in which Python objects are stored as values."""

import json
import pickle
import sys
from functools import partial
from typing import Any, Literal, TypeAlias

from . import _native
from ._errors import InputError

Values: TypeAlias = Literal["json", "pickle"]

_PICKLE_PROTOCOL = 5  # Fixed, so that an older Python reads what a newer one has stored.


def codec_for(values: Values) -> _native.Codec:
    if values == "json":
        return _native.Codec(_dump_json, json.loads)
    if values == "pickle":
        return _native.Codec(partial(pickle.dumps, protocol=_PICKLE_PROTOCOL), pickle.loads)
    raise InputError(f"values must be 'json', 'pickle' or None, not {values!r}")


def _from_numpy(value: Any) -> Any:
    numpy = sys.modules.get("numpy")
    # For other kinds tolist() loses the meaning: a time becomes a bare number.
    if numpy and isinstance(value, (numpy.ndarray, numpy.generic)):
        if value.dtype.kind in "biufUO" and value.dtype.type is not numpy.longdouble:
            return value.tolist()
    raise TypeError(
        f'JSON cannot hold this {type(value).__name__}; convert it, or use values="pickle"'
    )


_JSON = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_from_numpy
)


def _dump_json(value: Any) -> bytes:
    # Only a lone surrogate is no UTF-8, and Python's escape for one is also JSON's.
    return _JSON.encode(value).encode("utf-8", "backslashreplace")
