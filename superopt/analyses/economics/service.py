"""Whether the equipment that Turton's correlations price could stand its duty."""

from __future__ import annotations

from collections.abc import Iterator

from superopt.analyses.economics.purchases import Purchase
from superopt.analyses.economics.turton import Turton
from superopt.analyses.plant import Plant, StreamRecord
from superopt.core.errors import DesignError

# The span in °C in which pressure codes commonly allow each material, in round figures.
_CARBON_STEEL = (-45, 480)
SPANS = {
    "carbon-steel": _CARBON_STEEL, "stainless-clad": _CARBON_STEEL, "stainless-tubes": _CARBON_STEEL,
    "cast-iron": (-29, 230), "stainless-steel": (-255, 815), "nickel-alloy": (-200, 980), "titanium": (-60, 315),
    "plastic": (-20, 100),
}  # fmt: skip
HOTTEST_UTILITY = 400  # °C, of thermal oil
# Above both, hydrogen attacks carbon steel: the knee of its Nelson curve, in round figures.
HYDROGEN_ATTACK = (260, 7e5)  # °C, Pa
_HYDROGEN = "1333-74-0"
_EXCHANGERS = ("heater", "exchanger")


def service_warnings(purchase: Purchase, plant: Plant) -> Iterator[str]:
    model, item = purchase.model, purchase.item
    # A user who gives a factor has allowed for the service.
    if not isinstance(model, Turton) or model.factor != 1 or not purchase.installed:
        return
    name = model.correlation_for(item)
    is_sections = purchase.unit in plant.findings and not any(item is own for _, own in plant.equipment())
    around = () if is_sections else (*plant.inlets(purchase.unit), *plant.outlets(purchase.unit))
    streams = [stream for stream in around if stream.mass_flow > 0]
    levels = [T - 273.15 for T in _temperatures(purchase, plant, streams, is_sections)]
    # Aluminium fins and a reformer's cast tubes are in the price.
    if not levels or item.kind == "plate_fin" or (name == "reformer-furnace" and not model.is_stated("material")):
        return
    material, coldest, hottest = model.material_of(name), min(levels), max(levels)
    key = f"{purchase.unit}.{item.kind}"
    heats = any(duty.Q > 0 for unit, duty in plant.duties() if (unit, duty.name) == (purchase.unit, item.name))
    is_unfired = item.kind == "heater" and name not in ("fired-heater", "reformer-furnace")
    if is_unfired and heats and hottest > HOTTEST_UTILITY:
        yield (
            f"it heats to {hottest:.0f} °C, which no steam or oil reaches, but is priced as a {material} {name} "
            f"exchanger. For a furnace, add {key}: {{type: Turton, equipment: fired-heater}} to economics.equipment"
        )
        return
    fix = f"Give {key} a 'material' or a 'factor' under economics.equipment"
    low, high = SPANS.get(material, (-273.15, float("inf")))
    if coldest < low or hottest > high:
        reached = coldest if coldest < low else hottest
        yield f"its {item.kind} runs at {reached:.0f} °C, but is priced in {material}, for {low} to {high} °C. {fix}"
    elif material == "carbon-steel" and hottest > HYDROGEN_ATTACK[0] and item.kind != "trays":
        hydrogen = max([_hydrogen_pressure(stream, plant) for stream in streams], default=0.0)
        if hydrogen > HYDROGEN_ATTACK[1]:
            yield (
                f"its {item.kind} holds {hydrogen / 1e5:.0f} bar of hydrogen at {hottest:.0f} °C, which attacks the "
                f"carbon steel that it is priced in. {fix}"
            )


def _temperatures(purchase: Purchase, plant: Plant, streams: list[StreamRecord], is_sections: bool) -> list[float]:
    """The item's own if it states them, else those of its duty, else those of its unit's streams."""
    item = purchase.item
    if stated := [item.sizes[key] for key in ("temperature", "lowest_temperature") if key in item.sizes]:
        # A heat section's furnace states the temperature of its flame, which no metal reaches.
        return [] if is_sections and item.kind not in _EXCHANGERS else stated
    if is_sections:
        duties = [d for unit, d in plant.duties() if item.name in ("network", unit, f"{unit}.{d.name}")]
    else:
        duties = [d for unit, d in plant.duties() if (unit, d.name) == (purchase.unit, item.name)]
    if item.kind in _EXCHANGERS and duties:
        return [T for duty in duties for T in (duty.T_in, duty.T_out)]
    # A drum's own heater is bought apart, so the drum sees its outlets only.
    if item.kind == "vessel" and duties:
        return [stream.T for stream in plant.outlets(purchase.unit)]
    return [stream.T for stream in streams]


def _hydrogen_pressure(stream: StreamRecord, plant: Plant) -> float:
    try:
        flows = zip(plant.fluid.species, stream.flows, strict=True)
        return float(sum([flow for species, flow in flows if species.cas == _HYDROGEN]) / stream.flow * stream.P)
    except DesignError:  # another simulator's stream, of unknown composition
        return 0.0
