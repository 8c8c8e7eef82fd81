"""What a study's plug-ins offer, and their failures at the author's own line."""

from __future__ import annotations

import functools
import sysconfig
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import MappingProxyType
from typing import Any

from superopt.core.files import PACKAGE

_offered: ContextVar[Mapping[str, Any]] = ContextVar("offered", default=MappingProxyType({}))

# The name under which a plug-in file's module holds the digest of its source text.
SOURCE_DIGEST = "__source_digest__"
# Where plug-ins found libraries that a worker would not look for, and whether Python looks there first.
library_folders: dict[str, bool] = {}
# The plug-ins that this process has been asked to load.
requested: set[str] = set()


def offered() -> Mapping[str, Any]:
    """What the plug-ins of the study now being read define, by name."""
    return _offered.get()


@contextmanager
def offering(definitions: Mapping[str, Any]) -> Iterator[None]:
    token = _offered.set({**offered(), **definitions})
    try:
        yield
    finally:
        _offered.reset(token)


def is_builtin(definition: Any) -> bool:
    return str(getattr(definition, "__module__", "")).startswith("superopt.")


@functools.cache
def is_users_file(filename: str) -> bool:
    """False for a file of Python, of superopt, or of a library, wherever pip has put it."""
    path, roots = Path(filename), (str(PACKAGE), *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
    if filename.startswith("<frozen") or {"site-packages", "dist-packages"}.intersection(path.parts):
        return False
    if any(path.is_relative_to(root) for root in roots):
        return False
    return not any(inner.name in installed_in(inner.parent) for inner in (path, *path.parents) if path.is_absolute())


@functools.cache
def installed_in(folder: Path) -> frozenset[str]:
    """The files and folders that `pip install --target` has put there, by the RECORD of each distribution."""
    try:
        records = [record.read_text(errors="replace") for record in folder.glob("*.dist-info/RECORD")]
    except OSError:
        return frozenset()
    return frozenset(line.partition(",")[0].partition("/")[0] for record in records for line in record.splitlines())


def describe_exception(error: BaseException) -> str:
    """An exception with the innermost line of the user's own code that led to it."""
    text = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if not Path(frame.filename).is_relative_to(PACKAGE)]
    # An installed plug-in lies among the libraries: then the first frame outside this package is its own.
    own = [frame for frame in outside if is_users_file(frame.filename)] or outside[:1]
    if not own or isinstance(error, SyntaxError):
        return text
    return f"{text} (at {own[-1].filename}, line {own[-1].lineno}{f': {own[-1].line}' if own[-1].line else ''})"
