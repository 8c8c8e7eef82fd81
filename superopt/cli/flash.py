"""`superopt flash`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from superopt.cli.common import JsonOption, print_json, print_table, tell
from superopt.core.details import Cell, Table
from superopt.core.errors import ErrorCollector, InputError, suggestion
from superopt.core.quantities import convert, measure, split_quantity

if TYPE_CHECKING:
    from superopt.thermo.fluid import Fluid, Stream

_AMOUNT_UNITS = ("mol/s", "kg/s", "mol", "kg", "")


def flash(
    amounts: Annotated[
        list[str], typer.Argument(metavar="SPECIES=AMOUNT...", help="Moles, or flows with units: H2=3 or H2=3kg/h.")
    ],
    T: Annotated[
        str | None, typer.Option("--T", metavar="Q", help='Temperature, such as "25 degC"; K if bare.')
    ] = None,
    P: Annotated[str | None, typer.Option("--P", metavar="Q", help='Pressure, such as "50 bar"; Pa if bare.')] = None,
    vapor_fraction: Annotated[
        float | None, typer.Option(help="In place of --T or --P: 0 for the bubble point, 1 for the dew point.")
    ] = None,
    eos: Annotated[
        str, typer.Option(metavar="MODEL", help="A property model, named as under `thermo:` in a study.")
    ] = "pr",
    kij: Annotated[str, typer.Option(metavar="default|zero", help="The cubic's interaction parameters.")] = "default",
    to_P: Annotated[str | None, typer.Option("--to-P", metavar="Q", help="Then go to this pressure.")] = None,
    holding: Annotated[
        str | None, typer.Option(metavar="enthalpy|entropy", help="What stays constant on the way to --to-P.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Split a mixture into its phases."""
    from superopt.thermo.fluid import Fluid
    from superopt.thermo.registry import DEFAULT, SPELLINGS

    problems, state = ErrorCollector(), dict[str, float]()
    eos, kij, holding = eos.lower(), kij.lower(), holding and holding.lower()
    for option, text, unit, low, high in (
        ("T", T, "K", 2, 6000),
        ("P", P, "Pa", 1e-9, 1e9),
        ("to-P", to_P, "Pa", 1e-9, 1e9),
    ):
        with problems.at(f"--{option}"):
            if text is not None:
                state[option] = convert(text, unit)
                if not low <= state[option] <= high:
                    raise InputError(f"'{text}' is out of range. Give a value from {low:g} to {high:g} {unit}.")
    if [T, P, vapor_fraction].count(None) != 1:
        problems.add("", 'give two of --T, --P and --vapor-fraction, as in --T "300 K" --P "10 bar".')
    if vapor_fraction is not None and not 0 <= vapor_fraction <= 1:
        problems.add("--vapor-fraction", "give a number from 0 to 1.")
    if (to_P is None) != (holding is None):
        problems.add("", "--to-P and --holding go together: enthalpy for a valve, entropy for an ideal machine.")
    for option, choice, known in (
        ("eos", eos, SPELLINGS),
        ("kij", kij, ("default", "zero")),
        ("holding", holding, ("enthalpy", "entropy")),
    ):
        if choice is not None and choice not in known:
            problems.add(f"--{option}", f"unknown choice '{choice}'. {suggestion(choice, known)}")
    given = _read_amounts(amounts, problems)
    with problems.at():
        if given:
            fluid = Fluid(list(given), SPELLINGS.get(eos, DEFAULT), kij="zero" if kij == "zero" else None)
    problems.raise_any()

    # Only proportions matter, and scaling keeps extreme amounts within the range of floats.
    largest = max(amount for amount, _ in given.values())
    flows = [
        amount / largest / (mass if "kg" in unit else 1)
        for (amount, unit), mass in zip(given.values(), fluid.molar_mass, strict=True)
    ]
    stream = start = fluid.stream(flows, T=state.get("T"), P=state.get("P"), vapor_fraction=vapor_fraction)
    if holding:
        stream = start.at(P=state["to-P"], H=start.H) if holding == "enthalpy" else start.at(P=state["to-P"], S=start.S)
    warnings = list(dict.fromkeys((*fluid.warnings, *fluid.doubts(start), *fluid.doubts(stream))))
    for option, text in (("P", P), ("to-P", to_P)):
        if text and split_quantity(text) == (state[option], "") and state[option] < 1000:
            warnings.append(f'--{option} {text} is read in Pa. For another unit write, say, "{text} bar".')
    if eos not in ("pr", DEFAULT, "srk"):  # a textbook cubic's notes are only its kij
        tell("note", *fluid.notes)
    tell("warning", *warnings)
    document = _document(fluid, stream) | {"model": fluid.equations.name, "notes": fluid.notes, "warnings": warnings}
    if holding:
        document["enthalpy_change"] = (stream.H - start.H) / stream.flow
    if json:
        print_json(document)
    else:
        _show(document)


def _read_amounts(texts: list[str], problems: ErrorCollector) -> dict[str, tuple[float, str]]:
    """Each species' amount in SI, and which of `_AMOUNT_UNITS` that is."""
    given, before = dict[str, tuple[float, str]](), len(problems.found)
    for text in texts:
        with problems.at(text):
            name, _, value = (part.strip() for part in text.rpartition("="))
            if not name or not (parts := split_quantity(value)):
                raise InputError("write it as SPECIES=AMOUNT, as in H2=0.75.")
            if name in given:
                raise InputError(f"'{name}' is given twice. Remove one.")
            dimension = () if parts[1].startswith(",") else measure(parts[1]).dimension
            unit = next((unit for unit in _AMOUNT_UNITS if measure(unit).dimension == dimension), "mol/s")
            given[name] = convert(value, unit), unit
            if given[name][0] < 0:
                raise InputError("an amount cannot be negative.")
    if len({unit.replace("kg", "mol") for amount, unit in given.values() if amount}) > 1:
        problems.add("", "the amounts are of different kinds. Give all as flows, or all as plain numbers.")
    if len(problems.found) == before and not any(amount for amount, _ in given.values()):
        problems.add("", "every amount is zero. Give at least one above zero.")
    return given


def _document(fluid: Fluid, stream: Stream) -> dict[str, Any]:
    def described(part: Stream) -> dict[str, Any]:
        return {
            "fractions": dict(zip(fluid.names, part.fractions.tolist(), strict=True)),
            "share": part.flow / stream.flow,
            "enthalpy": part.H / part.flow,
            "entropy": part.S / part.flow,
            "density": part.density,
        }

    vapor, liquid = stream.split_phases()
    _, light, heavy = stream.split_liquids()
    return {
        "T": stream.T,
        "P": stream.P,
        "phases": stream.phases,
        "vapor_fraction": stream.vapor_fraction,
        "overall": described(stream),
        "vapor": described(vapor) if vapor.flow else None,
        "liquid": described(liquid) if liquid.flow else None,
        "light_liquid": described(light) if heavy.flow else None,
        "heavy_liquid": described(heavy) if heavy.flow else None,
    }


def _show(document: dict[str, Any]) -> None:
    T, P, phases = document["T"], document["P"], document["phases"]
    print(f"{T:.2f} K ({T - 273.15:.2f} °C), {P / 1e5:.6g} bar")
    print(f"{phases} phase{'s' * (phases > 1)}, vapour fraction {document['vapor_fraction']:.5g}")
    if change := document.get("enthalpy_change"):
        print(f"Enthalpy change {change:.1f} J/mol")
    keys = {"Overall": "overall", "Vapour": "vapor", "Liquid": "liquid"}
    keys |= {"Light liquid": "light_liquid", "Heavy liquid": "heavy_liquid"}
    parts = {title: document[key] for title, key in keys.items() if document[key]}
    rows: list[tuple[Cell, ...]] = [
        (f"{name} [mol/mol]", *(part["fractions"][name] for part in parts.values()))
        for name in document["overall"]["fractions"]
    ]
    for key, unit in (("share", "mol/mol"), ("enthalpy", "J/mol"), ("entropy", "J/(mol K)"), ("density", "kg/m³")):
        rows.append((f"{key} [{unit}]", *(part[key] for part in parts.values())))
    print_table(Table("", ("", *parts), tuple(rows)))
