"""A superstructure of reactors as a study declares it."""

from __future__ import annotations

from collections.abc import Mapping

from superopt.core.declared import Declared
from superopt.core.fields import (
    Written,
    expression,
    flag,
    integer,
    mapping,
    nested,
    number,
    option,
    per_species,
    sequence,
    text,
)
from superopt.core.quantities import CURRENCIES
from superopt.core.variables import Range
from superopt.models.flowsheet.thermo_settings import ThermoSettings
from superopt.problem.epsilon import SteppedModel
from superopt.reactions.kinetics import Kinetics, kinetics_parameter
from superopt.site.description import OperatingHours, operating_time_field
from superopt.site.exchanger_cost import NetworkSettings
from superopt.site.utility import UtilityLevel, utilities_field

SEED, ALTERNATIVE = "seed", "alternative"


class NetworkFeed(Declared):
    """A stream from outside, which may be divided among all reactors and the bypass."""

    exactly_one = (("flows", "mass_flows", "concentrations"),)

    flows: Mapping[str, float] | None = per_species(number("mol/s", least=0), "Molar flows.", None)
    mass_flows: Mapping[str, float] | None = per_species(number("kg/s", least=0), "Mass flows of real species.", None)
    concentrations: Mapping[str, float] | None = per_species(number("mol/m^3", least=0), "With volume_flow.", None)
    volume_flow: float | None = number("m^3/s", "Of a liquid of constant density.", None, above=0)
    T: float | None = number("K", "Temperature; needed with real species.", None, above=0)


class Module(Declared):
    """One catalyst at one temperature, in a stirred tank, a plug-flow reactor, both or neither."""

    kinetics: Kinetics = kinetics_parameter()
    T: float | None = number("K", "Temperature. A range written here is optimized with the network.", None, above=0)
    reactors: list[str] = sequence(option(("cstr", "pfr")), "The kinds that may be used.", ["cstr", "pfr"])
    copies: int = integer("How many such modules there are, each with its own temperature.", 1, least=1, most=6)
    max_volume: float | None = number("m^3", "Of each reactor.", None, above=0)
    max_catalyst_mass: float | None = number("kg", "Of each reactor, for rates per catalyst mass.", None, above=0)
    max_space_time: float | None = number("s", "Of each reactor: its volume over the total feed's flow.", None, above=0)
    fixed_cost: float = number("money/s", "Of each reactor that is built, as in 5000 EUR/y.", 0.0, least=0)
    volume_cost: float = number("money/m^3/s", "Of its volume, as in 250 EUR/m^3/y.", 0.0, least=0)
    catalyst_cost: float = number("money/kg/s", "Of its catalyst, for rates per catalyst mass.", 0.0, least=0)
    cost_exponent: float = number("", "The power of the size, in m^3 or kg, in that cost.", 1.0, above=0, most=3)

    # The upper end of a range of temperatures, whose lower end is then `T`. Set by `ReactorNetwork.expanded`.
    hottest: float | None = None


class HeatRecovery(Declared):
    """The exchanger network that is designed for each reactor network."""

    from_site = ("utilities",)

    utilities: Mapping[str, UtilityLevel] = utilities_field()
    approach: float = number("K", "The least temperature difference.", 10.0, above=0, difference=True)
    stream_film: float = number("W/m^2/K", "Film coefficient of feeds and other streams.", 1000.0, above=0)
    reactor_film: float = number("W/m^2/K", "Film coefficient of the reactors.", 1000.0, above=0)
    product_T: float | None = number("K", "The product is brought to this; by default it is left.", None, above=0)
    network: NetworkSettings = nested(NetworkSettings, "The cost law of an exchanger, and the search's effort.", {})


class DeclaredReactors(SteppedModel, OperatingHours):
    """The parameters of a `ReactorNetwork`."""

    from_site = ("currency", "operating_time")

    feeds: Mapping[str, NetworkFeed] = mapping(nested(NetworkFeed), "The streams that enter.")
    modules: Mapping[str, Module] = mapping(nested(Module, short="kinetics"), "One for each catalyst.")
    species: list[str] = sequence(text(), "Real species. Without them, names stand for no chemical.", [])
    thermo: ThermoSettings = nested(ThermoSettings, "The property model.", "peng-robinson", short="model")
    P: float | None = number("Pa", "Pressure throughout; not needed at constant density.", None, above=0)
    bypass: bool = flag("Feed may go straight to the product.", True)
    max_recycle: float = number("", "The largest recycle over the total feed; 0 for none.", 20.0, least=0, most=1e3)
    revenue: Written | None = expression("Sales less materials while running, from the product's flows.", None)
    hours: float = number("", "Operating hours a year.", 8000.0, above=0, most=8784)
    operating_time: float | None = operating_time_field()
    currency: str = option(CURRENCIES, "The currency of all prices.", "EUR")
    heat: HeatRecovery | None = nested(HeatRecovery, "Utilities and exchangers, for the second step.", None)
    starts: int = integer("Random starting networks, beside the systematic ones.", 12, least=0, most=10_000)
    alternatives: int = integer("The most distinct networks to return.", 4, least=1, most=50)
    front_steps: int = integer("Steps along the front, for each objective after the first.", 10, least=1, most=1000)

    # Set by `expanded`.
    indices: Mapping[str, Range]
