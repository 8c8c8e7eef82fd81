"""Reads a YAML file into plain data that remembers its lines."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeGuard

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from superopt.core.errors import ErrorCollector, InputError, error_at
from superopt.core.places import Items, Place, Section
from superopt.core.quantities import NUMBER
from superopt.io.text import read_text

MAX_CHARACTERS = 1_000_000
MAX_DEPTH = 50
MAX_DIGITS = 400
MAX_VALUES = 200_000  # counted with every alias written out

_INTEGER = re.compile(r"[-+]?\d{1,18}")
_FLOAT = re.compile(rf"[-+]?(?>{NUMBER})")
_SPLIT_AT_COMMA = "Use a decimal point and no thousands separator, and put a space after each comma between items."
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


def read_yaml(path: Path) -> Section:
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{path}: the file is longer than the limit of {MAX_CHARACTERS:,} characters.")
    if (version := re.search(r"(?m)^%YAML\s+(\S+)", text)) and version[1] not in ("1.1", "1.2"):
        line = text.count("\n", 0, version.start()) + 1
        raise error_at(f"{path}:{line}", f"there is no YAML {version[1][:20]}. Remove this line.")
    builder = _Builder(path, YAML(typ="safe", pure=True).parse(text))
    try:
        document = builder.document()
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        tab = "\t" in "".join(text.splitlines()[mark.line : mark.line + 1])
        fix = "Indent with spaces, not tabs" if tab else "Check the indentation, and quote text that holds : # { or ["
        raise builder.refusal(mark.line + 1, f"this is not valid YAML ({error.problem}). {fix}.") from None
    except InputError:
        raise
    except (YAMLError, ValueError, OverflowError) as error:  # the last two from an escape that is no character
        raise builder.refusal(1, f"this is not a YAML text file ({str(error).splitlines()[0]}).") from None
    builder.problems.raise_any()
    if not isinstance(document, Section):
        raise builder.refusal(1, "the file must hold 'key: value' lines.")
    return document


class _Builder:
    """Builds from the parser's events, so that limits apply before anything large exists and no tag runs."""

    def __init__(self, path: Path, stream: Iterator[Any]) -> None:
        self.path = path
        self.stream = stream
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.count = 0
        self.deepest = 0
        self.problems = ErrorCollector()

    def refusal(self, line: int, message: str) -> InputError:
        return error_at(f"{self.path}:{line}", message)

    def document(self) -> Any:
        found = None
        for event in self.stream:
            if isinstance(event, events.DocumentStartEvent):
                value = self.value(next(self.stream), "", 0)
                if found is not None and value is not None:
                    raise self.refusal(event.start_mark.line + 1, "a second document starts here. Keep one per file.")
                found = found if value is None else value
        return found

    def value(self, event: Any, keys: str, depth: int) -> Any:
        line = event.start_mark.line + 1
        count_before, deepest_before = self.count, self.deepest
        value, size, height = None, 1, 0
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(line, f"the alias *{event.anchor} has no finished anchor &{event.anchor} above it.")
            value, size, height = self.anchors[event.anchor]
        elif event.tag is not None and not str(event.tag).endswith(":str"):
            raise self.refusal(line, f"the tag {event.tag} is not supported. Remove it.")
        self.count += size
        self.deepest = depth + height
        if self.count > MAX_VALUES or self.deepest > MAX_DEPTH:
            raise self.refusal(line, f"the file passes the limit of {MAX_VALUES:,} values nested {MAX_DEPTH} deep.")
        if isinstance(event, events.ScalarEvent):
            if len(event.value) > MAX_DIGITS and re.search(rf"(?<!\d)\d{{{MAX_DIGITS}}}", event.value):
                raise self.refusal(line, f"a number may have {MAX_DIGITS} digits. Write it as in 1.5e6.")
            value = event.value if event.style or event.tag else _scalar(event.value)
        elif isinstance(event, events.SequenceStartEvent):
            value = self.items(keys, depth)
        elif isinstance(event, events.MappingStartEvent):
            value = self.section(keys, depth)
        if event.anchor and not isinstance(event, events.AliasEvent):
            self.anchors[event.anchor] = (value, self.count - count_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def items(self, keys: str, depth: int) -> Items:
        items, starts = Items(), []
        while not isinstance(event := next(self.stream), events.SequenceEndEvent):
            items.places[len(items)] = Place.of(self.path, event.start_mark.line + 1, keys)
            items.append(self.value(event, keys, depth + 1))
            starts.append(event)
        if broken := _number_split_at_comma(starts):
            self.problems.add(items.places[0], f"'{broken}' may be one number or two. {_SPLIT_AT_COMMA}")
        return items

    def section(self, keys: str, depth: int) -> Section:
        section, inherited = Section(), set()
        last: Any = None
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, events.ScalarEvent):
                raise self.refusal(line, "a key must be a single word or number.")
            key = self.value(event, keys, depth + 1)
            place = Place.of(self.path, line, f"{keys}.{key}".lstrip("."))
            before, last = last, next(self.stream)
            value = self.value(last, place.keys, depth + 1)
            if value is None and _touch(before, event):
                raise self.refusal(line, f"'{before.value},{event.value}' is split at its comma. {_SPLIT_AT_COMMA}")
            if key == "<<":
                for source in value if isinstance(value, Items) else [value]:
                    if not isinstance(source, Section):
                        raise self.refusal(line, "'<<' merges a mapping, as in '<<: *anchor'.")
                    for name in (name for name in source if name not in section):
                        section[name], section.places[name] = source[name], source.places[name]
                        inherited.add(name)
                continue
            if key in section and key not in inherited:
                self.problems.add(place, "this key is given twice. Remove or rename one.")
            inherited.discard(key)
            section[key], section.places[key] = value, place
        return section


def _touch(left: Any, right: Any) -> TypeGuard[events.ScalarEvent]:
    """Whether two items in brackets are digits, a comma and digits, with no space between."""
    if not all(isinstance(item, events.ScalarEvent) and not item.style for item in (left, right)):
        return False
    adjacent = right.start_mark.index == left.end_mark.index + 1
    return bool(adjacent and _INTEGER.fullmatch(left.value) and right.value[:1].isdigit())


def _number_split_at_comma(items: list[Any]) -> str | None:
    """`[1,2,3]` and `[50,200]` are lists as they stand, but `[1,200, 2,500]` and `[0,5, 1]` are hardly meant so."""
    pairs = list(itertools.pairwise(items))
    touching = [(left.value, right.value) for left, right in pairs if _touch(left, right)]
    if not touching:
        return None
    spaced = any(a.end_mark.line == b.start_mark.line and b.start_mark.index > a.end_mark.index + 1 for a, b in pairs)
    numbers = [float(found[0]) for item in items if (found := _FLOAT.match(str(getattr(item, "value", ""))))]
    in_order = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    thousands = [bool(re.fullmatch(r"-?\d\d?,\d{3}\b.*", ",".join(pair))) for pair in touching]
    in_pairs = len(items) > 2 and len(items) == 2 * sum(thousands) and not in_order
    for (left, right), grouped in zip(touching, thousands, strict=True):
        if re.match(r"0\d", right) or (spaced and not in_order) or (grouped and (spaced or in_pairs)):
            return f"{left},{right}"
    return None


def _scalar(text: str) -> Any:
    """YAML 1.2, less octal and other surprises: `NO` is a species and `1e5` a number."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)
