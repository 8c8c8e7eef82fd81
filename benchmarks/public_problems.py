"""Public test problems, as studies. Half of each kind may be used to tune the search; the rest are held out.

The papers are those that the problems are known by. The equations are as in MINLPLib (ex1221 to gear train), pymoo
(pressure vessel, ZDT1 to two-bar truss, and the fresh ones), and public copies of the suites of Tanabe and Ishibuchi
(2020; disc brake) and of Kumar et al. (2020; two reactors, batch plant), of Golinski's and of Costa and Oliveira's
problem. Variables that equalities define are eliminated. tests/published/test_public_problems.py checks them.
"""

import math
from typing import NamedTuple

from superopt import Function, OneOf, Range
from superopt.problem.problem import Problem


class Public(NamedTuple):
    """A problem with one objective has a best known value, the `optimum`, which it takes at the design `best`."""

    name: str
    source: str
    problem: Problem
    optimum: float | None
    best: dict[str, float]
    definition: str


def echo(design):
    return {name.removeprefix("set_"): value for name, value in design.items()}


def public(name, source, variables, objectives, require=(), optimum=None, at=(), **helpers):
    """The variables pass through a black box. Else superopt would meet the constraints for free, and no peer can."""
    named = {f"f{n}": text for n, text in enumerate([objectives] if isinstance(objectives, str) else objectives, 1)}
    inputs = {f"set_{key}": variable for key, variable in variables.items()}
    model, metrics = Function(echo, outputs=list(variables)), helpers | named
    problem = Problem(model=model, variables=inputs, metrics=metrics, minimize=list(named), require=list(require))
    definition = repr((variables, metrics, require))
    return Public(name, source, problem, optimum, dict(zip(inputs, at, strict=False)), definition)


def reals(count, lower, upper, first=1):
    """Defaults lie off the middle, where many of these problems have their optimum."""
    return {f"x{n}": Range(lower, upper, default=lower + 0.83 * (upper - lower)) for n in range(first, first + count)}


def switches(count):
    return {f"y{n}": OneOf(0, 1) for n in range(1, count + 1)}


def whole(lower, upper):
    return Range(lower, upper, integer=True)


def total(term, first, last):
    return "(" + " + ".join(term.format(n=n, next=n + 1) for n in range(first, last + 1)) + ")"


# fmt: off
MIXED_INTEGER = [
    public("ex1221", "Kocis and Grossmann 1988", reals(2, 0, 10) | switches(3), "2*x1 + 3*x2 + 1.5*y1 + 2*y2 - 0.5*y3",
           ["x1^2 + y1 == 1.25", "x2^1.5 + 1.5*y2 == 3", "x1 + y1 <= 1.6", "1.333*x2 + y2 <= 3", "y3 <= y1 + y2"],
           7.66718, (1.1180340, 1.3103707, 0, 1, 1)),
    public("ex1222", "Floudas 1995", {"x1": Range(0.2, 1), "x2": Range(-2.22554, -1)} | switches(1),
           "-0.7*y1 + 5*(x1 - 0.5)^2 + 0.8", ["exp(x1 - 0.2) + x2 >= 0", "x2 + 1.1*y1 <= -1", "x1 <= 1.2*y1"],
           1.076543, (0.9419374, -2.1, 1)),
    public("ex1224", "Berman and Ashrafi 1993", switches(8),
           "-(1 - 0.1^y1 * 0.2^y2 * 0.15^y3) * (1 - 0.05^y4 * 0.2^y5 * 0.15^y6) * (1 - 0.02^y7 * 0.06^y8)",
           ["3*y1 + y2 + 2*y3 + 3*y4 + 2*y5 + y6 + 3*y7 + 2*y8 <= 10"], -0.9434705, (0, 1, 1, 1, 0, 1, 1, 0)),
    public("ex1223", "Yuan et al. 1988", reals(3, 0, 10) | switches(4),
           "(y1 - 1)^2 + (y2 - 2)^2 + (y3 - 1)^2 - ln(y4 + 1) + (x1 - 1)^2 + (x2 - 2)^2 + (x3 - 3)^2",
           ["y1 + y2 + y3 + x1 + x2 + x3 <= 5", "y3^2 + x1^2 + x2^2 + x3^2 <= 5.5", "y1 + x1 <= 1.2", "y2 + x2 <= 1.8",
            "y3 + x3 <= 2.5", "y4 + x1 <= 1.2", "y2^2 + x2^2 <= 1.64", "y3^2 + x3^2 <= 4.25", "y2^2 + x3^2 <= 4.64"],
           4.579582, (0.2, 0.8, 1.907878, 1, 1, 0, 1)),
    public("ex1226", "Pörn et al. 1999", {"x": Range(1, 10), "n": whole(1, 6)}, "-5*x + 3*n",
           ["2*n^2 - 2*n^0.5 - 2*x^0.5*n^2 + 11*n + 8*x <= 39", "x - n <= 3", "3*x + 2*n <= 24"], -17, (4, 1)),
    public("nvs03", "Gupta and Ravindran 1985", {"m": whole(0, 200), "n": whole(0, 200)}, "(m - 8)^2 + (n - 2)^2",
           ["n >= 0.1*m^2", "m/3 + n <= 4.5"], 16, (4, 2)),
    public("gear train", "Sandgren 1990", {name: whole(12, 60) for name in "abcd"}, "(1/6.931 - a*b/(c*d))^2", (),
           2.700857e-12, (16, 19, 43, 49)),
    public("pressure vessel", "Sandgren 1990",
           {"m": whole(1, 99), "n": whole(1, 99), "r": Range(10, 200), "l": Range(10, 200)},
           "0.6224*shell*r*l + 1.7781*head*r^2 + 3.1661*shell^2*l + 19.84*shell^2*r",
           ["shell >= 0.0193*r", "head >= 0.00954*r", "pi*r^2*l + 4/3*pi*r^3 >= 1296000"], 6059.714,
           (13, 7, 42.0984455, 176.6366), shell="0.0625*m", head="0.0625*n"),
    public("two reactors", "Kocis and Grossmann 1989", {"first": OneOf(0, 1), "v": Range(0.01, 10), "x": Range(0, 20)},
           "5*x + (7.5 + 7*v if first == 1 else 5.5 + 6*v)",
           ["x * (0.9*(1 - exp(-0.5*v)) if first == 1 else 0.8*(1 - exp(-0.4*v))) == 10"], 99.239635,
           (1, 3.514237, 13.427995)),
    public("speed reducer", "Golinski 1973",
           {"b": Range(2.6, 3.6), "m": Range(0.7, 0.8), "z": whole(17, 28), "l1": Range(7.3, 8.3),
            "l2": Range(7.3, 8.3), "d1": Range(2.9, 3.9), "d2": Range(5, 5.5)},
           "0.7854*b*m^2*(3.3333*z^2 + 14.9334*z - 43.0934) - 1.508*b*(d1^2 + d2^2) + 7.4777*(d1^3 + d2^3)"
           " + 0.7854*(l1*d1^2 + l2*d2^2)",
           ["b*m^2*z >= 27", "b*m^2*z^2 >= 397.5", "m*z*d1^4/l1^3 >= 1.93", "m*z*d2^4/l2^3 >= 1.93",
            "sqrt((745*l1/(m*z))^2 + 16.9e6)/d1^3 <= 110", "sqrt((745*l2/(m*z))^2 + 157.5e6)/d2^3 <= 85", "m*z <= 40",
            "5 <= b/m <= 12", "1.5*d1 + 1.9 <= l1", "1.1*d2 + 1.9 <= l2"], 2994.471,
           (3.5, 0.7, 17, 7.3, 7.71532, 3.350215, 5.286655)),
    public("Himmelblau", "Costa and Oliveira 2001", reals(3, 27, 45) | {"m": whole(78, 102), "n": whole(33, 45)},
           "5.357854*x1^2 + 0.835689*m*x3 + 37.29329*m - 40792.141",
           ["85.334407 + 0.0056858*n*x3 + 0.0006262*m*x2 - 0.0022053*x1*x3 <= 92",
            "80.51249 + 0.0071317*n*x3 + 0.0029955*m*n + 0.0021813*x1^2 <= 110",
            "9.300961 + 0.0047026*x1*x3 + 0.0012547*m*x1 + 0.0019085*x1*x2 <= 25"], -32217.4, (27, 27, 27, 78, 33)),
    public("batch plant", "Grossmann and Sargent 1979", reals(3, 250, 2500) | {f"n{j}": whole(1, 3) for j in (1, 2, 3)},
           "250 * " + total("n{n} * x{n}^0.6", 1, 3),
           ["40000 * max(8/n1, 20/n2, 8/n3) / min(x1/2, x2/3, x3/4)"
            " + 20000 * max(16/n1, 4/n2, 4/n3) / min(x1/4, x2/6, x3/3) <= 6000"], 38499.8,
           (480, 720, 960, 1, 1, 1)),
]

ZDT, DTLZ = "Zitzler et al. 2000", "Deb et al. 2005"
MULTI_OBJECTIVE = [
    public("ZDT1", ZDT, reals(30, 0, 1), ["x1", "g - sqrt(x1*g)"], g="1 + 9/29*" + total("x{n}", 2, 30)),
    public("ZDT3", ZDT, reals(30, 0, 1), ["x1", "g - sqrt(x1*g) - x1*sin(10*pi*x1)"],
           g="1 + 9/29*" + total("x{n}", 2, 30)),
    public("ZDT6", ZDT, reals(10, 0, 1), ["1 - exp(-4*x1)*sin(6*pi*x1)^6", "g - f1^2/g"],
           g="1 + 9*(" + total("x{n}", 2, 10) + "/9)^0.25"),
    public("ZDT4", ZDT, reals(1, 0, 1) | reals(9, -5, 5, first=2), ["x1", "g - sqrt(x1*g)"],
           g="91 + " + total("x{n}^2 - 10*cos(4*pi*x{n})", 2, 10)),
    public("DTLZ2", DTLZ, reals(12, 0, 1),
           ["r*cos(x1*pi/2)*cos(x2*pi/2)", "r*cos(x1*pi/2)*sin(x2*pi/2)", "r*sin(x1*pi/2)"],
           r="1 + " + total("(x{n} - 0.5)^2", 3, 12)),
    public("DTLZ7", DTLZ, reals(22, 0, 1), ["x1", "x2", "3*(1 + g) - " + total("x{n}*(1 + sin(3*pi*x{n}))", 1, 2)],
           g="1 + 9/20*" + total("x{n}", 3, 22)),
    public("BNH", "Binh and Korn 1997", {"x": Range(0, 5), "y": Range(0, 3)},
           ["4*x^2 + 4*y^2", "(x - 5)^2 + (y - 5)^2"], ["(x - 5)^2 + y^2 <= 25", "(x - 8)^2 + (y + 3)^2 >= 7.7"]),
    public("OSY", "Osyczka and Kundu 1995",
           reals(2, 0, 10) | {"x3": Range(1, 5), "x4": Range(0, 6), "x5": Range(1, 5), "x6": Range(0, 10)},
           ["-(25*(x1 - 2)^2 + (x2 - 2)^2 + (x3 - 1)^2 + (x4 - 4)^2 + (x5 - 1)^2)", total("x{n}^2", 1, 6)],
           ["2 <= x1 + x2 <= 6", "x2 - x1 <= 2", "x1 - 3*x2 <= 2", "(x3 - 3)^2 + x4 <= 4", "(x5 - 3)^2 + x6 >= 4"]),
    public("SRN", "Srinivas and Deb 1994", reals(2, -20, 20), ["2 + (x1 - 2)^2 + (x2 - 1)^2", "9*x1 - (x2 - 1)^2"],
           ["x1^2 + x2^2 <= 225", "x1 - 3*x2 <= -10"]),
    public("Kursawe", "Kursawe 1991", reals(3, -5, 5),
           ["-10*" + total("exp(-0.2*sqrt(x{n}^2 + x{next}^2))", 1, 2), total("abs(x{n})^0.8 + 5*sin(x{n}^3)", 1, 3)]),
    public("two-bar truss", "Deb 2001", reals(2, 1e-5, 0.01) | {"y": Range(1, 3)},
           ["x1*sqrt(16 + y^2) + x2*sqrt(1 + y^2)", "max(20*sqrt(16 + y^2)/(y*x1), 80*sqrt(1 + y^2)/(y*x2))"],
           ["f2 <= 1e5"]),
    public("disc brake", "Osyczka and Kundu 1995",
           {"inner": Range(55, 80), "outer": Range(75, 110), "force": Range(1000, 3000), "n": whole(11, 20)},
           ["4.9e-5*squares*(n - 1)", "9.82e6*squares/(force*n*cubes)"],
           ["outer - inner >= 20", "force/(3.14*squares) <= 0.4",
            "2.22e-3*force*cubes/squares^2 <= 1", "2.66e-2*force*n*cubes/squares >= 900"],
           squares="outer^2 - inner^2", cubes="outer^3 - inner^3"),
]

# No search was tuned on these, or revised for them.
FRESH = [
    public("g06", "Liang et al. 2006", {"x1": Range(13, 100), "x2": Range(0, 100)}, "(x1 - 10)^3 + (x2 - 20)^3",
           ["(x1 - 5)^2 + (x2 - 5)^2 >= 100", "(x1 - 6)^2 + (x2 - 5)^2 <= 82.81"], -6961.81388, (14.095, 0.8429608)),
    public("g09", "Liang et al. 2006", reals(7, -10, 10),
           "(x1 - 10)^2 + 5*(x2 - 12)^2 + x3^4 + 3*(x4 - 11)^2 + 10*x5^6 + 7*x6^2 + x7^4 - 4*x6*x7 - 10*x6 - 8*x7",
           ["2*x1^2 + 3*x2^4 + x3 + 4*x4^2 + 5*x5 <= 127", "7*x1 + 3*x2 + 10*x3^2 + x4 - x5 <= 282",
            "23*x1 + x2^2 + 6*x6^2 - 8*x7 <= 196", "4*x1^2 + x2^2 - 3*x1*x2 + 2*x3^2 + 5*x6 <= 11*x7"], 680.630057,
           (2.33049935, 1.95137237, -0.4775414, 4.36572625, -0.62448696, 1.03813099, 1.59422668)),
    public("ZDT2", ZDT, reals(30, 0, 1), ["x1", "g - x1^2/g"], g="1 + 9/29*" + total("x{n}", 2, 30)),
    public("DTLZ5", DTLZ, reals(10, 0, 1),
           ["r*cos(x1*pi/2)*cos(angle)", "r*cos(x1*pi/2)*sin(angle)", "r*sin(x1*pi/2)"],
           r="1 + " + total("(x{n} - 0.5)^2", 3, 10), angle="pi/4 * (1 + 2*(r - 1)*x2)/r"),
    # Each c is the cosine of that multiple of arctan(x1/x2).
    public("TNK", "Tanaka et al. 1995", reals(2, 0, math.pi), ["x1", "x2"],
           ["x1^2 + x2^2 - 0.1*(2*c8^2 - 1) >= 1", "(x1 - 0.5)^2 + (x2 - 0.5)^2 <= 0.5"],
           c2="(x2^2 - x1^2)/(x1^2 + x2^2)", c4="2*c2^2 - 1", c8="2*c4^2 - 1"),
    public("welded beam", "Deb 2001",
           {"h": Range(0.125, 5), "l": Range(0.1, 10), "t": Range(0.1, 10), "b": Range(0.125, 5)},
           ["1.10471*h^2*l + 0.04811*t*b*(14 + l)", "2.1952/(b*t^3)"],
           ["sqrt(shear^2 + torsion^2 + shear*torsion*l/radius) <= 13600", "504000/(b*t^2) <= 30000", "h <= b",
            "64746.022*(1 - 0.0282346*t)*t*b^3 >= 6000"],
           radius="sqrt(l^2 + (h + t)^2)/2", shear="6000/(sqrt(2)*h*l)",
           torsion="6000*(14 + l/2)*radius/(sqrt(2)*h*l*(l^2/12 + (h + t)^2/4))"),
]
# fmt: on

TUNING = MIXED_INTEGER[::2] + MULTI_OBJECTIVE[::2]
HELD_OUT = MIXED_INTEGER[1::2] + MULTI_OBJECTIVE[1::2]
