"""A rate law made ready to run on one list of species."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from superopt.core.errors import DesignError, ErrorCollector
from superopt.core.fields import Written
from superopt.core.plugins import describe_exception
from superopt.core.quantities import R, measure
from superopt.numerics.callbacks import Callback, call
from superopt.numerics.compiled import Array
from superopt.reactions import instructions as op
from superopt.reactions.assembler import Assembler, Sum, held_in, number, scaled
from superopt.reactions.equations import reduced, stoichiometry
from superopt.reactions.laws import Law, PythonLaw, WrittenLaw
from superopt.reactions.rate_law import BySpecies, Conditions, RateLaw


class RateProgram:
    """`index` gives the position of a species among `count`; nothing else need be known about them.

    Rates are those of the reactions as written, in mol/s for one m^3 or kg of the law's basis.
    """

    def __init__(self, law: Law, constants: Mapping[str, float], index: Callable[[str], int], count: int) -> None:
        self.law, self.index, self.count = law, index, count
        self.stoichiometry = stoichiometry(law.equations, index, count)
        self.reduced = reduced(self.stoichiometry)
        self._callback: Callback | None = None
        self._first_rate = op.FRACTIONS + 2 * count
        assembler = Assembler(self._first_rate + len(self.stoichiometry), range(op.TEMPERATURE, op.FRACTIONS))
        if isinstance(law, WrittenLaw):
            rates = self._assemble(law, constants, assembler)
        else:
            assert isinstance(law, PythonLaw)
            plugin = copy.copy(law.plugin)
            plugin.constants = dict(constants)
            self._callback = Callback(functools.partial(_run_plugin, plugin, index, count, len(law.reactions)))
            assembler.emit("python", assembler.constant(self._callback.address))
            rates = list(range(self._first_rate, self._first_rate + len(law.reactions)))
        multiply = functools.partial(assembler.emit, "multiply")
        for target, (reaction, rate) in enumerate(zip(law.equations, rates, strict=True), self._first_rate):
            sides = ([op.FRACTIONS + index(name) for name, _ in side] for side in (reaction.left, reaction.right))
            supplies = [[assembler.emit("supply", fraction) for fraction in dict.fromkeys(side)] for side in sides]
            shares = [functools.reduce(multiply, side or [assembler.one]) for side in supplies]
            assembler.emit("guard", rate, *shares, target=target)
        self.code, self._constants = assembler.finished()

    @functools.cached_property
    def registers(self) -> Array:
        """As `instructions` lays them out. A law that is only checked never gets this far, and is not translated."""
        rates = range(self._first_rate, self._first_rate + len(self.stoichiometry))
        self._constants[op.CODE] = op.machine_code(self.code, rates)
        return self._constants

    @functools.cached_property
    def numbers(self) -> tuple[float, ...]:
        """The entries of `reduced`, and then the registers."""
        return *self.reduced.ravel().tolist(), *self.registers.tolist()

    def rates(
        self, T: float, P: float, fractions: ArrayLike, concentration: float | None = None, ln_phi: ArrayLike = 0.0
    ) -> Array:
        """The rates at one state. `concentration` is the total (mol/m^3); by default, that of an ideal gas."""
        registers, middle = self.registers.copy(), op.FRACTIONS + self.count
        registers[op.TEMPERATURE : op.FRACTIONS] = T, P, P / (R * T) if concentration is None else concentration
        registers[op.FRACTIONS : middle] = fractions
        registers[middle : self._first_rate] = ln_phi
        call(registers.item(op.CODE), registers)
        self.raise_pending()
        return registers[self._first_rate : self._first_rate + len(self.stoichiometry)]

    def raise_pending(self) -> None:
        """Raise what a plug-in law raised inside a kernel, if anything."""
        if self._callback:
            self._callback.raise_pending()

    def _assemble(self, law: WrittenLaw, constants: Mapping[str, float], assembler: Assembler) -> list[int]:
        per_pressure, per_concentration = (
            1 / measure(unit or "").scale for unit in (law.units.pressure, law.units.concentration)
        )
        pressure = scaled(held_in(op.PRESSURE), per_pressure)
        totals = {"p": pressure, "f": pressure, "c": scaled(held_in(op.CONCENTRATION), per_concentration)}
        named = {"pi": number(math.pi), "T": held_in(op.TEMPERATURE), "P": pressure}
        named |= {name: number(value) for name, value in constants.items()}

        def look_up(path: tuple[str, ...]) -> Sum:
            if len(path) == 1:
                return named[path[0]]
            position = op.FRACTIONS + self.index(path[1])
            fraction = assembler.emit("max", position, assembler.constant(op.TRACE))
            assembler.positive.add(fraction)
            if path[0] == "x":
                return held_in(fraction)
            total = held_in(assembler.store(totals[path[0]]))
            value = held_in(assembler.store(assembler.apply("*", held_in(fraction), total)))
            if path[0] != "f":
                return value
            return assembler.apply("*", value, assembler.apply("exp", held_in(position + self.count)))

        problems = ErrorCollector()

        def evaluate(written: Written) -> Sum:
            with problems.at(written.place):
                return assembler.evaluate(written.expression.tree, look_up)
            return held_in(op.TEMPERATURE)  # any stand-in lets the other expressions be checked

        for name in law.definition_order():
            named[name] = evaluate(law.define[name])
        rates = []
        for reaction in law.reactions:
            moles = abs(reaction.equation.change(reaction.of)) if reaction.of else 1.0
            with problems.at(reaction.rate.place):
                rates.append(assembler.store(scaled(evaluate(reaction.rate), measure(law.units.rate).scale / moles)))
        problems.raise_any()
        return rates


def _run_plugin(plugin: RateLaw, index: Callable[[str], int], count: int, reactions: int, registers: Array) -> None:
    T, P, concentration = registers[op.TEMPERATURE : op.FRACTIONS].tolist()
    middle, first_rate = op.FRACTIONS + count, op.FRACTIONS + 2 * count
    x = np.maximum(registers[op.FRACTIONS : middle], op.TRACE)
    values = (x, x * P, x * P * np.exp(registers[middle:first_rate]), x * concentration)
    name = type(plugin).__name__
    try:
        rates = np.array(plugin.rates(Conditions(T, P, *(BySpecies(v, index) for v in values))), dtype=float).ravel()
    except DesignError:
        raise
    except Exception as error:
        raise DesignError(
            f"the rate law {name} failed", f"{describe_exception(error)}, at {T:.6g} K and {P:.6g} Pa"
        ) from error
    if len(rates) != reactions:
        raise DesignError(f"the rate law {name} failed", f"it gave {len(rates)} rate(s) for {reactions} reaction(s)")
    registers[first_rate : first_rate + reactions] = rates
