"""The properties of one phase, for any model: what flashes, reactors and columns are built on.

Every kernel takes `fluid.data`, which holds the model's constants and all scratch space, and mole fractions
`x` that sum to one. Results are molar and SI, and depend on the arguments alone. The flags are in `layout`.

    phase(data, T, P, x, root, detail, ln_phi, ln_phi_dT)   fugacities and residual properties
    ideal_gas(data, T, cp, h, s)                            ideal-gas properties of each species
    gas_viscosity(data, T, x), liquid_volume(data, T, x)

A partial molar enthalpy is h[i] - R T^2 ln_phi_dT[i]. If a plug-in model raises, the results are NaN
and `fluid.raise_pending()` raises its exception.
"""

from __future__ import annotations

import math

from superopt.core.quantities import R
from superopt.numerics.addresses import Family
from superopt.numerics.compiled import Matrix, Vector, inlined_kernel, kernel
from superopt.thermo import layout as at
from superopt.thermo.tables import gas_viscosity, ideal_enthalpy, ideal_entropy, ideal_gas, liquid_volume

__all__ = ["Residuals", "address_of", "gas_viscosity", "ideal_gas", "liquid_volume", "phase", "totals"]

Residuals = tuple[float, float, float, float, float, float]


@inlined_kernel
def phase(
    data: Matrix, T: float, P: float, x: Vector, root: float, detail: float, ln_phi: Vector, ln_phi_dT: Vector
) -> Residuals:
    """Fill `ln_phi`, and return (Z, residual H, residual S, residual Cp, dH/dP, label).

    `root` is VAPOR, LIQUID, or STABLE for the one of least Gibbs energy; a model with a single root at this
    state gives that one. `label` says what the root is like: VAPOR, LIQUID or DENSE. H and S need a `detail`
    of ENERGIES; Cp, dH/dP and `ln_phi_dT` need SLOPES. `ln_phi_dT` may be written to at any detail.
    """
    found: Residuals = _call_model(data[at.HEADER, at.KERNEL], (data, T, P, x, root, detail, ln_phi, ln_phi_dT))
    return found


# `phase` calls a model's kernel by its address, so flashes are compiled once for all models.
_MODELS = Family(phase)
address_of, _call_model = _MODELS.address_of, _MODELS.call


@kernel
def without_ideal_entropy(
    data: Matrix, T: float, P: float, x: Vector, root: float, detail: float, ln_phi: Vector
) -> tuple[float, float, float, float, float]:
    """`totals` with only the residual S, which saves the logarithms. H = sum x h + residual H."""
    Z, H, S, Cp, _, label = phase(data, T, P, x, root, detail, ln_phi, data[at.UNUSED])
    ideal_enthalpy(data, T, data[at.IDEAL_CP], data[at.IDEAL_H])
    for i in range(int(data[at.HEADER, at.COUNT])):
        if x[i] > 0.0:
            H += x[i] * data[at.IDEAL_H, i]
            Cp += x[i] * data[at.IDEAL_CP, i]
    return H, S, Z * R * T / P, Cp, label


@kernel
def ideal_mixture_entropy(data: Matrix, T: float, P: float, x: Vector) -> float:
    """sum x (s - R ln(x P / 1 bar)), with the ideal gas's s."""
    ideal_entropy(data, T, data[at.IDEAL_S])
    S = 0.0
    for i in range(int(data[at.HEADER, at.COUNT])):
        partial_pressure = x[i] * P / at.STANDARD_P
        if partial_pressure > 0.0:
            S += x[i] * (data[at.IDEAL_S, i] - R * math.log(partial_pressure))
    return S


@inlined_kernel
def totals(
    data: Matrix, T: float, P: float, x: Vector, root: float, detail: float, ln_phi: Vector
) -> tuple[float, float, float, float, float]:
    """Fill `ln_phi`, and return the phase's whole (H, S, V, Cp, label). Cp needs a `detail` of SLOPES."""
    H, S, V, Cp, label = without_ideal_entropy(data, T, P, x, root, detail, ln_phi)
    return H, S + ideal_mixture_entropy(data, T, P, x), V, Cp, label


@kernel
def molar_volume(data: Matrix, T: float, P: float, x: Vector, is_liquid: bool) -> float:
    """In m^3/mol: of the liquid by `liquid_volume`, or of the vapour by the model."""
    if is_liquid:
        return liquid_volume(data, T, x)
    return phase(data, T, P, x, at.VAPOR, at.FUGACITIES, data[at.SPARE], data[at.UNUSED])[0] * R * T / P
