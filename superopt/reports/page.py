"""What all pages share: a template, its style, its scripts and its data, in one file."""

from __future__ import annotations

import base64
import functools
import importlib.util
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from superopt.core.errors import RunError
from superopt.core.files import save
from superopt.display import style
from superopt.display.breakdowns import BAND_COLORS, BAR_COLORS
from superopt.display.drawing.lettering import FONTS, STYLES
from superopt.io.jsontext import json_text

ASSETS = Path(__file__).with_name("assets")


@functools.cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=style.number, quantity=style.quantity, counted=style.counted)
    return environment


def _plotly_script() -> bytes:
    """Found without importing plotly, whose Python side is slow to load and not needed."""
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise RunError("the report needs plotly. Install it with: pip install plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _as_json(data: Any) -> str:
    """Safe inside a script element, whatever text it holds."""
    return json_text(data, standard=True).replace("<", "\\u003c")


def packed(values: Any, bits: int = 32) -> str:
    """Numbers as the page's `unpack` reads them. None becomes NaN."""
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values, f"<f{bits // 8}").tobytes()).decode()


def write_page(
    path: str | os.PathLike[str], template: str, context: Mapping[str, Any], data: Any, scripts: Sequence[str]
) -> None:
    """`context` fills the template, and the scripts find `data` in `DATA`."""
    theme = {
        "colors": style.COLORS,
        "bars": BAR_COLORS,
        "bands": BAND_COLORS,
        "grey": style.GREY,
        "fonts": ", ".join([*FONTS, "sans-serif"]),
        "lettering": {
            role: {**lettering._asdict(), "leading": lettering.leading} for role, lettering in STYLES.items()
        },
    }
    parts = [templates().get_template(template).render(context).encode(errors="replace")]
    parts += [f'<script type="application/json" id="data">{_as_json({**data, "theme": theme})}</script>'.encode()]
    parts += [b"<script>", _plotly_script(), b"</script>"]
    for name in ("common.js", "diagram.js", "charts.js", "details.js", *scripts):
        parts += [b"<script>", (ASSETS / name).read_bytes(), b"</script>"]
    save(path, b"\n".join([*parts, b"</body></html>\n"]))
