"""Loads the plug-ins that a study names."""

from __future__ import annotations

import ast
import contextlib
import hashlib
import importlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from superopt.core.errors import InputError, suggestion
from superopt.core.plugins import SOURCE_DIGEST, describe_exception, is_users_file, library_folders, requested
from superopt.io.text import read_text

ENTRY_POINT_GROUP = "superopt.plugins"


class _Loaded(NamedTuple):
    """A plug-in, or a module that one imported from its folder, with the content that its file had then."""

    folder: Path
    file: Path
    content: bytes


_loaded: dict[str, _Loaded] = {}


def load_plugin(name: str, folder: Path) -> dict[str, Any]:
    """The public names of a Python file, or of an installed package's entry point."""
    requested.add(name)
    loaded = _load_file(folder / name) if name.endswith(".py") else _load_entry_point(name)
    if not isinstance(loaded, ModuleType):
        return {getattr(loaded, "__name__", name): loaded}
    return {key: value for key, value in vars(loaded).items() if not key.startswith("_")}


def _load_file(path: Path) -> ModuleType:
    source, file = read_text(path), Path(os.path.abspath(path))
    name = f"superopt_plugin_{hashlib.sha256(os.fsencode(file)).hexdigest()[:16]}"
    _forget_stale(file.parent)
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    before = set(sys.modules)
    try:
        with _importing_from(file.parent):
            exec(compile(source, path, "exec"), vars(module))
        _adopt(name, file.parent, file)
    except Exception as error:
        del sys.modules[name]
        raise InputError(f"the plug-in failed to load: {describe_exception(error)}") from error
    finally:
        helpers = _helpers(file.parent, set(sys.modules) - before)
        for helper, helper_file in helpers.items():
            _adopt(helper, file.parent, helper_file)
    vars(module)[SOURCE_DIGEST] = _source_digest(source)
    for helper in filter(_is_single_file, helpers):
        vars(sys.modules[helper])[SOURCE_DIGEST] = _source_digest(_loaded[helper].content)
    return module


@contextlib.contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Bytecode is not saved: it would hide an edit that keeps a file's size and is made within the second."""
    before, setting = list(sys.path), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = setting
        with contextlib.suppress(ValueError):
            sys.path.remove(str(folder))
        library_folders.update({os.path.abspath(entry): True for entry in sys.path if entry not in before})


def _helpers(folder: Path, imported: set[str]) -> dict[str, Path]:
    """What a plug-in imported from its folder is its own, unless it was installed there or has compiled parts."""
    files = {name: getattr(sys.modules[name], "__dict__", {}).get("__file__") for name in imported}
    beside = {name: Path(os.path.abspath(file)) for name, file in files.items() if isinstance(file, str)}
    beside = {name: file for name, file in beside.items() if file.is_relative_to(folder)}
    libraries = {_top(name) for name, file in beside.items() if file.suffix != ".py" or not is_users_file(str(file))}
    if any(_top(file.relative_to(folder).parts[0]) in libraries for file in beside.values()):
        library_folders.setdefault(str(folder), False)
    return {name: file for name, file in beside.items() if _top(name) not in libraries}


def _adopt(name: str, folder: Path, file: Path) -> None:
    """Workers get the code itself, so that they need no shared disk."""
    import cloudpickle

    _loaded[name] = _Loaded(folder, file, _content(file))
    cloudpickle.register_pickle_by_value(sys.modules[name])


def _forget_stale(folder: Path) -> None:
    """Python would go on using a `helper.py` that has been edited since, or that of another study."""
    import cloudpickle

    def is_stale(name: str, loaded: _Loaded) -> bool:
        if loaded.folder == folder:
            return _content(loaded.file) != loaded.content
        return (folder / f"{_top(name)}.py").is_file() or (folder / _top(name)).is_dir()

    folders = {loaded.folder for name, loaded in _loaded.items() if is_stale(name, loaded)}
    stale = {_top(name) for name, loaded in _loaded.items() if loaded.folder in folders}
    for name in [name for name in sys.modules if _top(name) in stale]:
        if name in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
        del sys.modules[name]
        _loaded.pop(name, None)


def _top(name: str) -> str:
    return name.partition(".")[0]


def _is_single_file(name: str) -> bool:
    return name in _loaded and "." not in name and _loaded[name].file.name != "__init__.py"


def _content(file: Path) -> bytes:
    with contextlib.suppress(OSError):
        return file.read_bytes()
    return b""


def _source_digest(source: str | bytes) -> str:
    """Of a file and the files that it imports, less comments, layout, docstrings and what runs only as a script."""
    digest, sources, seen = hashlib.sha256(), [source], set[str]()
    for text in sources:
        for node in ast.walk(tree := ast.parse(text)):
            if isinstance(body := getattr(node, "body", None), list):
                body[:] = filter(_has_effect, body)
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module or ""]
                sources += [_loaded[name].content for name in names if name not in seen and _is_single_file(name)]
                seen.update(names)
        digest.update(ast.dump(tree).encode())
    return digest.hexdigest()


def _has_effect(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.If):
        return bool(statement.orelse) or ast.unparse(statement.test) != "__name__ == '__main__'"
    return not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant))


def _load_entry_point(name: str) -> Any:
    from importlib.metadata import entry_points

    installed = entry_points(group=ENTRY_POINT_GROUP)
    if name not in installed.names:
        raise InputError(
            f"no installed package offers the plug-in '{name}'. {suggestion(name, sorted(installed.names))} "
            "A file beside the study is named with its ending, as in my_units.py."
        )
    try:
        return installed[name].load()
    except Exception as error:
        raise InputError(f"the plug-in '{name}' failed to load: {describe_exception(error)}") from error
