"""`superopt diagram` and `superopt fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from superopt.cli.common import JsonOption, print_json, print_table, tell
from superopt.core.details import Table
from superopt.core.errors import ErrorCollector, InputError, suggestion
from superopt.core.quantities import convert, split_quantity

First = Annotated[str, typer.Argument(metavar="FIRST", help="The species whose mole fractions x and y are.")]
Second = Annotated[str, typer.Argument(metavar="SECOND", help="The other species.")]
ModelOption = Annotated[str, typer.Option(metavar="MODEL", help="A property model, named as under `thermo:`.")]
PlotOption = Annotated[Path | None, typer.Option(metavar="FILE", help="The figure: .svg, .png or .pdf.")]
_ERRORS = {
    "T": "boiling point [K]",
    "P": "bubble pressure [%]",
    "y": "vapour [mol/mol]",
    "solubility": "solubility [%]",
}


def diagram(
    first: First,
    second: Second,
    P: Annotated[str | None, typer.Option("--P", metavar="Q", help="For a T-x-y diagram; 1 atm by default.")] = None,
    T: Annotated[str | None, typer.Option("--T", metavar="Q", help="For a P-x-y diagram instead.")] = None,
    eos: ModelOption = "auto",
    nrtl: Annotated[str | None, typer.Option(metavar="LIST", help='Your own, as in "[-55, 670, 0.3]".')] = None,
    kij: Annotated[float | None, typer.Option(help="Your own.")] = None,
    out: PlotOption = None,
    json: JsonOption = False,
) -> None:
    """Show how two species boil, and find their azeotropes."""
    from superopt.reports.pairs import PhaseDiagram
    from superopt.thermo.fluid import Fluid

    model, state = _read(eos, out, T=T, P=P)
    options: dict[str, Any] = {} if kij is None else {"kij": {(first, second): kij}}
    if nrtl is not None:
        try:
            options["nrtl"] = {(first, second): [float(part) for part in nrtl.strip(" []").split(",")]}
        except ValueError:
            raise InputError(f"--nrtl: '{nrtl}' is not a list of numbers. Write one such as -55,670,0.3.") from None
    fluid = Fluid([first, second], model, **options)
    found = PhaseDiagram(fluid, **state)
    middle = len(found.x) // 2
    sample = fluid.stream([found.x[middle], 1 - found.x[middle]], T=found.T[middle], vapor_fraction=1e-9)
    warnings = [*fluid.warnings, *fluid.doubts(sample)]
    tell("note", *fluid.notes)
    tell("warning", *warnings)
    if out:
        found.save(out)
    if json:
        curve = {key: getattr(found, key).tolist() for key in ("x", "y", "T", "P")}
        azeotropes = [point._asdict() for point in found.azeotropes]
        print_json(curve | {"azeotropes": azeotropes, "notes": fluid.notes, "warnings": warnings})
        return
    rows = list(zip(found.x.tolist(), found.y.tolist(), found.T.tolist(), (found.P / 1e5).tolist(), strict=True))
    print_table(Table(f"Mole fractions of {first}", ("liquid", "vapour", "T [K]", "P [bar]"), tuple(rows[::5])))
    for point in found.azeotropes:
        kind = "Heterogeneous azeotrope" if point.liquids > 1 else "Azeotrope"
        print(f"{kind} at {point.x:.4f} {first}, {point.T:.2f} K ({point.T - 273.15:.2f} °C), {point.P / 1e5:.5g} bar.")
    if not found.azeotropes:
        print("No azeotrope.")
    print(f"Wrote {out}." if out else "Add --out FILE.svg to draw the diagrams.")


def fit(
    first: First,
    second: Second,
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="T, P, x1 and any y1; or T, x1_in_2 and x2_in_1.")],
    P: Annotated[str | None, typer.Option("--P", metavar="Q", help="For a table with no pressures.")] = None,
    T: Annotated[str | None, typer.Option("--T", metavar="Q", help="For a table with no temperatures.")] = None,
    eos: ModelOption = "auto",
    alpha: Annotated[float | None, typer.Option(help="Fix NRTL's alpha.")] = None,
    out: PlotOption = None,
    json: JsonOption = False,
) -> None:
    """Fit the binary parameters of two species to your own measurements."""
    from superopt.reports.pairs import PairFit

    model, state = _read(eos, out, T=T, P=P)
    found = PairFit([first, second], table, model, T=state.get("T"), P=state.get("P"), alpha=alpha)
    tell("warning", *found.warnings)
    if out:
        found.save(out)
    if json:
        values = {name: pairs[first, second] for name, pairs in found.options.items()}
        print_json(values | {key: getattr(found, key) for key in ("lines", "errors", "default_errors", "warnings")})
        return
    rows = tuple(
        (_ERRORS[name], *("missed" if size is None else float(f"{size:.3g}") for size in sizes))
        for name, errors in found.errors.items()
        for sizes in [(*errors.values(), *found.default_errors[name].values())]
    )
    print_table(Table("Errors", ("", "median", "worst", "median before", "worst before"), rows))
    print(f"Paste into a study:\n\n{found.lines}\n")
    print(f"Wrote {out}." if out else "Add --out FILE.svg to draw the fit.")


def _read(eos: str, out: Path | None, **texts: str | None) -> tuple[str, dict[str, float]]:
    from superopt.reports.pairs import figure_path
    from superopt.thermo.registry import MODELS, SPELLINGS

    problems, state = ErrorCollector(), {}
    if eos.lower() not in SPELLINGS:
        problems.add("--eos", f"unknown choice '{eos}'. {suggestion(eos, MODELS)}")
    for name, text in texts.items():
        with problems.at(f"--{name}"):
            if text is not None:
                state[name] = convert(text, "K" if name == "T" else "Pa")
                if split_quantity(text) == (state[name], "") and state[name] < (200 if name == "T" else 1000):
                    raise InputError(f'give its unit, as in "{text} {"degC" if name == "T" else "bar"}".')
    with problems.at("--out"):
        if out:
            figure_path(out)
    problems.raise_any()
    return SPELLINGS[eos.lower()], state
