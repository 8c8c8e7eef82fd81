name: extractive
description: >-
  Dry ethanol by extractive distillation. Glycol holds the water back in the first column, and is dried under vacuum in
  the second and returned. Steam against capital.

species: [ethanol, water, ethylene glycol]
thermo: auto

variables:
  stages: {range: [15, 45], integer: true, default: 28, description: Extraction stages}
  solvent_stage: {range: [2, 6], integer: true, default: 4, description: Solvent stage}
  feed_position: {range: [45, 90], unit: "%", default: 70, description: "Feed position, from the top"}
  recovery_stages: {range: [6, 20], integer: true, default: 12, description: Recovery stages}
  recovery_position: {range: [30, 70], unit: "%", default: 50, description: Recovery feed position}
  solvent_flow: {range: [400, 1500], unit: kmol/h, default: 800, description: Solvent flow}
  solvent_temperature: {range: [40, 110], unit: degC, default: 80, description: Solvent temperature}

units:
  feed: {type: Feed, flows: {ethanol: 850 kmol/h, water: 150 kmol/h}, vapor_fraction: 0, P: 1.1 bar}
  solvent: {type: Makeup, from: cooler, species: ethylene glycol, flow: solvent_flow, T: 25 degC, P: 1.2 bar}
  extraction:
    type: Column
    from: [solvent, feed]
    stages: stages
    feed_stages: [solvent_stage, feed_position * stages]
    P: 1 atm
    top_purity: {ethanol: at least 99.8 %}
    top_recovery: {ethanol: 99.9 %}
  recovery:
    type: Column
    from: extraction.bottom
    stages: recovery_stages
    feed_positions: recovery_position
    P: 0.3 bar
    bottom_purity: {ethylene glycol: 99.95 %}
    bottom_recovery: {ethylene glycol: at least 99.99 %}
  pump: {type: Pump, from: recovery.bottom, P: 1.2 bar}
  cooler: {type: Cooler, from: pump, T: solvent_temperature}

# All prices are assumed.
economics:
  currency: USD
  operating:
    steam: 9.88 USD/GJ * plant.heating
    cooling: 0.354 USD/GJ * plant.cooling
    power: 70 USD/MWh * plant.power
    glycol: 1 USD/kg * solvent.added_mass

metrics:
  tac: {value: economics.tac, unit: USD/y, description: Total annualized cost}
  capital: {value: economics.capital, unit: MUSD, description: Capital cost}
  steam: {value: plant.heating, unit: kW, description: Steam}
  reflux: {value: extraction.reflux_ratio, description: Extraction reflux ratio}
  purity: {value: extraction.top.fraction.ethanol, unit: "%", description: Ethanol purity}
  diameter: {value: extraction.diameter, unit: m, description: Extraction diameter}

# Glycol decomposes when it is hotter.
require: [recovery.bottom_T <= 170 degC]

minimize: [steam, capital]
search: {evaluations: 1500}
