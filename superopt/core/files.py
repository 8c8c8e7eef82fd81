"""Where shipped files are, and how files are read and written."""

from __future__ import annotations

import os
import uuid
from pathlib import Path

from superopt.core.errors import RunError, error_at, name_hint

PACKAGE = Path(__file__).resolve().parent.parent
MAX_BYTES = 100_000_000


def shipped(kind: str) -> dict[str, Path]:
    """The shipped `flowsheets` or `kinetics` by name: inside an installed wheel, beside a checkout."""
    packaged = PACKAGE / "shipped" / kind
    folder = packaged if packaged.is_dir() else PACKAGE.parent / kind
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    """The content of a user's file, or an `InputError` that says why it cannot be had."""
    file = Path(path)
    try:
        if file.is_dir():
            raise error_at(path, "this is a folder. Name a file.")
        with file.open("rb") as stream:
            data = stream.read(limit + 1)
    except FileNotFoundError:
        raise error_at(path, f"there is no such file.{_similar_file(file)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise error_at(path, f"the file cannot be read ({reason}).") from None
    if len(data) > limit:
        raise error_at(path, f"the file is larger than the limit of {limit / 1e6:g} MB.")
    return data


def _similar_file(file: Path) -> str:
    try:
        return name_hint(file.name, os.listdir(file.parent)[:2000])
    except OSError:
        return ""


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a reader or a crash never meets half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def save(path: str | os.PathLike[str], content: str | bytes) -> None:
    """`write_atomically` for a user's output, with a failure worded for them."""
    try:
        write_atomically(Path(path), content)
    except OSError as error:
        hint = " If a program such as Excel has it open, close it there." if isinstance(error, PermissionError) else ""
        raise RunError(f"{path} cannot be written: {error.strerror or error}.{hint}") from error
