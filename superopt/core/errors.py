"""The failures a user can meet. Any other exception is a bug."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# Words that look alike or stand in like names, and mean different things.
_CONTRASTS = (
    {"mole", "mass", "volume"}, {"hot", "cold"}, {"top", "bottom"}, {"light", "heavy"}, {"min", "max"}, {"in", "out"},
    {"minimize", "maximize"}, {"heating", "cooling"}, {"heater", "cooler"}, {"liquid", "vapor"}, {"t", "p"},
    {"lhv", "hhv"}, {"supply", "target"}, {"purity", "recovery"}, {"reflux", "boilup"}, {"highest", "lowest"},
    {"reboiler", "condenser"}, {"inlet", "outlet"}, {"inlets", "outlets"}, {"inputs", "outputs"},
)  # fmt: skip
_SYNONYMS = {
    "molar": "mole", "mol": "mole", "weight": "mass", "wt": "mass", "vol": "volume", "volumetric": "volume",
    "vapour": "vapor", "temperature": "t", "temp": "t", "minimise": "minimize", "maximise": "maximize",
    "minimum": "min", "maximum": "max", "distillate": "top", "bottoms": "bottom", "frac": "fraction",
}  # fmt: skip


class InputError(ValueError):
    """Bad input. Each problem names the place and the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*dict.fromkeys(problems))

    @property
    def problems(self) -> tuple[str, ...]:
        """Everything that is wrong, one message each."""
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.problems)


class RunError(RuntimeError):
    """A run cannot go on although its input is sound: a full disk, say, or no design that converges."""


class DesignError(Exception):
    """One design cannot be solved. A search records it as infeasible and goes on.

    `cause` is a few words without numbers, by which failures are counted; `detail` gives the state.
    """

    def __init__(self, cause: str, detail: str = "") -> None:
        super().__init__(cause, detail)
        self.cause = cause
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.cause}: {self.detail}" if self.detail else self.cause


class ErrorCollector:
    """Gathers input errors, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, place: str, message: str) -> None:
        self.found.append(placed(place, message))

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Record an `InputError` raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(place, problem)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


class Placed(str):
    """A message that already starts with its file and line, and so takes no further prefix."""


def placed(place: str, message: str) -> str:
    if not place or isinstance(message, Placed) or message.startswith(f"{place}: "):
        return message
    text = f"{place}: {message}"
    return Placed(text) if isinstance(place, Placed) else text


def error_at(place: object, message: str) -> InputError:
    """For a `place` that starts with its file, so that the message takes no further prefix."""
    return InputError(Placed(f"{place}: {message}"))


@contextmanager
def placing(place: str) -> Iterator[None]:
    """An `InputError` raised inside goes on with `place` before each of its problems."""
    try:
        yield
    except InputError as error:
        raise InputError(*(placed(place, problem) for problem in error.problems)) from None


def suggestion(name: object, known: Iterable[object]) -> str:
    """The sentence that follows "unknown ...": the nearest known name, or else the list of them."""
    listed = list({_folded(str(option)): str(option) for option in known}.values())
    if not listed:
        return "None is defined here."
    return (
        name_hint(name, listed).lstrip()
        or f"Use one of: {', '.join(listed[:24])}{', ...' if len(listed) > 24 else ''}."
    )


def name_hint(name: object, known: Iterable[object], question: str = "Did you mean") -> str:
    """A sentence to append, with its leading space, that offers the nearest known name. Empty if none is near."""
    names = {_folded(str(option)): str(option) for option in known}
    given = _folded(str(name)[:200])
    alike = [other for other in names if _could_mean(str(name), names[other])]
    # Amounts are molar unless they say otherwise, so mole_fractions means fractions.
    close = [spelling for spelling in (given, given.removeprefix("mole_")) if spelling in names]
    close = close or difflib.get_close_matches(given.removeprefix("mole_"), alike, n=1, cutoff=0.6)
    return f" {question} '{names[close[0]]}'?" if close else ""


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).lower()
    return re.sub(r"[a-z]+", lambda word: _SYNONYMS.get(word[0], word[0]), plain)


def _could_mean(given: str, known: str) -> bool:
    """False where following the suggestion would change the meaning: mass for moles, or CO for CO2."""
    first, second = _folded(given), _folded(known)
    if re.fullmatch(r"([A-Z][a-z]?\d*){1,6}", unicodedata.normalize("NFKC", given)) and len(given) < 9:
        return first.replace("0", "o") == second.replace("0", "o") or not re.fullmatch(r"([A-Z][a-z]?\d*)+", known)
    digits = [re.findall(r"\d+", name) for name in (first, second)]
    if all(digits) and digits[0] != digits[1]:
        return False
    ours, theirs = (set(re.findall(r"[a-z]+", name)) for name in (first, second))
    if (ours ^ theirs) & {"mass", "volume"} and (ours - theirs) <= {"mass", "mole", "volume"} and ours & theirs:
        return False
    return not any(group & ours - theirs and group & theirs - ours for group in _CONTRASTS)
