"""Reads the values in another simulator's records. Every fault names its field."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any

from superopt.core.errors import DesignError, InputError, suggestion
from superopt.core.quantities import Dimension, measure, require_dimension, split_quantity


def fault(path: str, what: str) -> DesignError:
    return DesignError(f"the record {path} is wrong", what)


def shown(value: Any) -> str:
    return f"{value!r:.80}"


def entries(value: Any, path: str) -> Mapping[str, Any]:
    """A mapping by name, without the entries that are None."""
    if not isinstance(value, Mapping):
        raise fault(path, f"it must be a mapping by name, not {shown(value)}.")
    found = {str(name): item for name, item in value.items() if item is not None}
    if "" in found:
        raise fault(path, "one of its names is empty.")
    return found


def keyed(value: Any, path: str, keys: Collection[str]) -> Mapping[str, Any]:
    found = entries(value, path)
    for key in (key for key in found if key not in keys):
        raise fault(f"{path}.{key}", f"there is no such field. {suggestion(key, keys)}")
    return found


def by_unit(records: Mapping[str, Any], key: str) -> Iterator[tuple[str, Any, str]]:
    """Each unit has a record or a list of them. Gives every one between its unit and its path."""
    for unit, some in records[key].items():
        if isinstance(some, list | tuple):
            yield from ((unit, one, f"{key}.{unit}[{count}]") for count, one in enumerate(some))
        else:
            yield unit, some, f"{key}.{unit}"


def word(record: Mapping[str, Any], key: str, path: str) -> str:
    value = record.get(key, "")
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise fault(f"{path}.{key}", f"it must be a name, not {shown(value)}.")
    return str(value)


def _number_and_unit(value: Any) -> tuple[Any, Any]:
    if isinstance(value, str):
        return split_quantity(value) or (None, "")
    if isinstance(value, list | tuple) and len(value) == 2:
        return value[0], value[1]
    if isinstance(value, Mapping) and value.keys() == {"value", "unit"}:
        return value["value"], value["unit"]
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return value.magnitude, f"{value.units:~C}"
    return value, ""


def any_quantity(value: Any, path: str) -> tuple[float, Dimension]:
    """In SI, with its dimension."""
    number, unit = _number_and_unit(value)
    try:
        if not isinstance(number, Real) or isinstance(number, bool) or not isinstance(unit, str):
            raise InputError(f"{shown(value)} is no quantity. Write it as '5 bar' or [5, 'bar'].")
        found = measure(unit)
        if not math.isfinite(si := found.to_si(float(number))):
            raise InputError(f"{shown(value)} is not a finite number.")
    except (InputError, OverflowError) as error:
        raise fault(path, str(error)) from None
    return si, found.dimension


def quantity(value: Any, path: str, unit: str, *, above: float = -math.inf, least: float = -math.inf) -> float:
    """In SI, which `unit` is. A bare number serves only where there is no dimension, or if it is zero of a flow."""
    if value is None:
        raise fault(path, f"it is missing. Give it with a unit like {unit}.")
    si, dimension = any_quantity(value, path)
    if unit and not dimension and (si or unit in ("K", "Pa")):
        raise fault(path, f"{shown(value)} has no unit. Write it as in '{si:g} {unit}' or [{si:g}, '{unit}'].")
    try:
        if dimension:
            require_dimension(shown(value), dimension, unit)
    except InputError as error:
        raise fault(path, str(error)) from None
    if not (si > above and si >= least):
        limit = f"above {above:g}" if si <= above else f"at least {least:g}"
        raise fault(path, f"{shown(value)} is out of range. It must be {f'{limit} {unit}'.strip()}.")
    return si


def as_json(value: Any) -> Any:
    """Records that have been read without a fault, in JSON's types."""
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if hasattr(value, "magnitude"):
        return as_json(_number_and_unit(value))
    return float(value) if isinstance(value, Real) and not isinstance(value, int) else value
