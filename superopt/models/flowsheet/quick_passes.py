"""Passes round a loop that give only its streams, on one table of states, with the simple units as kernels.

All passes but the last serve only to improve the tears. The last is always an ordinary one, so every result and every
error comes from a unit's `run`. Plug-ins, and units whose results are read on the way, run as ever in between.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import struct
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flowsheet import quasi_newton as qn
from superopt.models.flowsheet.linear_model import LinearModel
from superopt.models.flowsheet.passes import Passes, Step
from superopt.numerics.addresses import Family
from superopt.numerics.compiled import Array, Indices, Matrix, Vector, kernel
from superopt.thermo.flash.flashes import HOLD_H, flash
from superopt.thermo.fluid import Fluid, Stream
from superopt.thermo.layout import HEADER, KNOWN_PHASES, PHASES, TEMPERATURE
from superopt.thermo.state import new_state
from superopt.units.bed_kernel import COARSENESS
from superopt.units.stream_kernels import mix

LEAST_SHARE = 0.3  # of a loop's units that must have kernels, for the table to pay

# Streams by name, with their rows.
Rows = Sequence[tuple[str, int]]

_UNIT_KERNELS = Family(mix)
_call_unit = _UNIT_KERNELS.call


@kernel
def flash_guesses(
    data: Matrix, ends: Matrix, table: Matrix, work: Matrix, formation: Vector, species: Indices, settled: bool
) -> int:
    """Fill the first rows with the tears as guessed. The next rows have them as last computed."""
    count, status = work.shape[1] // (len(formation) + 2), 0
    for tear in range(count):
        P, H = qn.give_guess(work, tear, formation, species, table[tear])
        data[HEADER, KNOWN_PHASES] = table[tear, PHASES] if settled else 0.0
        status = status or flash(data, table[tear], ends, HOLD_H, P, H, table[count + tear, TEMPERATURE])
    data[HEADER, KNOWN_PHASES] = 0.0
    return status


@kernel
def run_units(
    data: Matrix, ends: Matrix, table: Matrix, wiring: Indices, calls: Vector, notes: Vector, settled: bool
) -> int:
    """Run units in a row, until one fails.

    For each, `wiring` has how many inlets and outlets it has and then their rows, and `calls` has how many numbers it
    has, its kernel's address, and then those numbers. In a loop that has all but `settled`, a stream is taken to have
    no more phases than in the pass before. The last pass will show if it has.
    """
    port = call = status = 0
    while port < len(wiring) and not status:
        middle, numbers = port + 2 + wiring[port], calls[call + 2 : call + 2 + int(calls[call])]
        inlets, outlets = wiring[port + 2 : middle], wiring[middle : middle + wiring[port + 1]]
        data[HEADER, KNOWN_PHASES] = table[outlets[0], PHASES] if settled and len(outlets) == 1 else 0.0
        status = _call_unit(calls[call + 1], (data, ends, table, inlets, outlets, numbers, notes))
        port, call = middle + len(outlets), call + 2 + len(numbers)
    data[HEADER, KNOWN_PHASES] = 0.0
    return status


def compiled_steps(
    steps: Sequence[Step], reads: Mapping[str, Collection[str]], observed: Collection[str], fluid: Fluid
) -> set[str]:
    """The units that can do without a `Result`. `reads` has those whose results each one's parameters read."""
    compiled = {step.name for step in steps if _has_kernel(step, fluid) and step.name not in observed}
    while True:
        read = {unit for step in steps if step.name not in compiled for unit in reads[step.name]}
        orphans = {step.name for step in steps if step.twin and step.twin.name not in compiled}
        if compiled.isdisjoint(read | orphans):
            return compiled if len(compiled) >= LEAST_SHARE * len(steps) else set()
        compiled -= read | orphans


def _has_kernel(step: Step, fluid: Fluid) -> bool:
    with contextlib.suppress(DesignError):  # a rate law may have no value at the sample
        return bool(step.sample and (not step.late or step.twin) and step.sample._kernel_call(fluid))
    return False


class Table:
    """One loop's streams in the rows of its linear model. Like its fluid, it serves one evaluation at a time."""

    def __init__(self, steps: Sequence[Step], model: LinearModel, fluid: Fluid, compiled: Collection[str]) -> None:
        self.fluid, self.row, count = fluid, model.row, len(model.tears)
        self.states = np.zeros((count + len(model.streams) + 1, fluid._size))
        self.computed = self.states[count : 2 * count]
        self.notes = np.zeros(len(self.states))
        self.species = np.arange(len(fluid.names), dtype=np.int64)
        outlets = {step.name: [model.row[s] for s in step.outlets] for step in steps}

        def wiring(step: Step) -> list[int]:
            inlets = [model.guessed[s] for s in step.inlets] + (outlets[step.twin.name] if step.twin else [])
            return [len(inlets), len(step.outlets), *inlets, *outlets[step.name]]

        # Units in a row that all have kernels, with their wiring, or that all have none.
        self.runs: list[tuple[list[Step], Indices | None]] = []
        for has_kernels, group in itertools.groupby(steps, lambda step: step.name in compiled):
            run = list(group)
            self.runs.append((run, np.array([k for s in run for k in wiring(s)], np.int64) if has_kernels else None))
        made = {stream: step.name for step in steps for stream in step.outlets}
        taken = {stream for step in steps for stream in step.inlets if stream not in model.tears}
        self.entering: Rows = [(name, model.row[name]) for name in taken if name not in made]
        # What only the table has after a pass, and the solver or later stages need.
        self.hidden: Rows = [(s, model.row[s]) for s, unit in made.items() if unit in compiled and s not in taken]
        self.to_read: dict[str, Rows] = {
            step.name: [(s, model.guessed[s]) for s in step.inlets if s in model.tears or made.get(s) in compiled]
            + [(s, model.row[s]) for s in step.streams_read if made.get(s) in compiled]
            for step in steps
        }


class QuickPasses:
    """One design's calls on a loop's table. Making them raises `DesignError` if a unit of this design has none."""

    def __init__(self, table: Table, passes: Passes, work: Array, formation: Array) -> None:
        self.table, self.streams = table, passes.solution.streams
        arrays = table.fluid.data, table.fluid._ends, table.states
        self.flash_guesses = functools.partial(flash_guesses, *arrays, work, formation, table.species, False)
        self.calls: list[Callable[[], int]] = []
        # Those of `run_units`, if that is the whole pass.
        self.arguments: tuple[Any, ...] = ()
        for steps, wiring in table.runs:
            if wiring is None:
                self.calls += [functools.partial(_run_in_python, table, passes, step) for step in steps]
            else:
                arguments = *arrays, wiring, _kernel_calls(steps, passes, table.fluid), table.notes
                self.calls.append(functools.partial(run_units, *arguments, False))
                self.arguments = arguments if len(table.runs) == 1 else ()

    def enter(self) -> None:
        """Take in the streams that enter the loop."""
        for name, row in self.table.entering:
            self.table.states[row] = self.streams[name]._state

    def run(self, coarseness: float) -> bool:
        """Whether every unit could take its inlets. If not, an ordinary pass says why."""
        self.table.notes[COARSENESS] = coarseness
        for call in self.calls:  # noqa: SIM110
            if call():
                return False
        return True

    def publish(self) -> None:
        """Put the tears, and the streams that leave the loop, into the solution."""
        _read(self.table, self.table.hidden, self.streams)


def _kernel_calls(steps: Sequence[Step], passes: Passes, fluid: Fluid) -> Array:
    """The `calls` of `run_units`."""
    units, calls = passes.solution.units, list[float]()
    for step in steps:
        unit = step.twin.make(passes.scope) if step.twin else units[step.name]
        # An operating case gives some units a class that changes their behaviour.
        if type(unit) is not type(step.sample) or (call := unit._kernel_call(fluid)) is None:
            raise DesignError(f"{step.name}: it has no kernel for this design")
        calls += len(call) - 1, _UNIT_KERNELS.address_of(call[0])
        calls += call[1:]
    return np.ndarray(len(calls), float, bytearray(struct.pack(f"{len(calls)}d", *calls)))  # far quicker than np.array


def _read(table: Table, rows: Rows, streams: dict[str, Stream]) -> None:
    for name, row in rows:
        streams[name] = new_state(Stream, table.fluid, table.states[row].copy())


def _run_in_python(table: Table, passes: Passes, step: Step) -> int:
    streams = passes.solution.streams
    _read(table, table.to_read[step.name], streams)
    try:
        passes.run((step,), table.notes.item(COARSENESS))
    except DesignError:
        return 1
    for name in step.outlets:
        table.states[table.row[name]] = streams[name]._state
    return len(passes.failing)
