"""Compact JSON for the store and for pages, which are mostly numbers: pydantic's writer is six times as quick there."""

from __future__ import annotations

import json
from typing import Any

from pydantic_core import PydanticSerializationError, to_json


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def json_text(value: Any) -> str:
    """Every float keeps its bits. Those that are not finite are written as Python's `json` reads them."""
    try:
        return to_json(value, inf_nan_mode="constants", fallback=_plain).decode()
    except (PydanticSerializationError, UnicodeError):
        # Text that is not Unicode, as a file's name may be, can only be written with escapes.
        return json.dumps(value, separators=(",", ":"), default=_plain)
