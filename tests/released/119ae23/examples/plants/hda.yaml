name: hda
description: >-
  Benzene from toluene by hydrodealkylation, with three rigorous columns. Gas, toluene, quench liquid and heat all go
  round, and no recycle has a first guess. Profit against capital.

species: [H2, methane, benzene, toluene, diphenyl]
thermo: peng-robinson

# All prices are assumed.
parameters:
  benzene_price: 1.05 USD/kg
  toluene_price: 0.75 USD/kg
  hydrogen_price: 1.5 USD/kg
  fuel_price: 4 USD/GJ

variables:
  reactor_temperature: {range: [1100, 1250], unit: degF, default: 1150, description: Reactor inlet temperature}
  reactor_volume: {range: [1500, 8000], unit: ft^3, default: 4066, description: Reactor volume}
  hydrogen_feed: {range: [380, 700], unit: lbmol/h, default: 490.38, description: Hydrogen feed}
  purge_share: {range: [5, 25], unit: "%", default: 12.02, description: Share of the gas purged}
  quench_share: {range: [10, 50], unit: "%", default: 29, description: Share of the liquid used as quench}
  approach: {range: [15, 100], unit: K, default: 25, description: Feed-effluent approach}

units:
  toluene: {type: Feed, flows: {toluene: 290.86 lbmol/h}, T: 86 degF, P: 605 psia}
  hydrogen: {type: Feed, fractions: {H2: 0.97, methane: 0.03}, flow: hydrogen_feed, T: 86 degF, P: 605 psia}

  # Reaction
  mix: {type: Mixer, from: [toluene, hydrogen, circulator, toluene_pump]}
  recuperator: {type: Exchanger, from: [quench, mix], approach: approach, cold_pressure_drop: 62 psi, hot_pressure_drop: 6 psi}
  furnace: {type: Heater, from: recuperator.cold, T: reactor_temperature, P: 521 psia}
  reactor: {type: PackedBed, from: furnace, kinetics: hda-kinetics.yaml, volume: reactor_volume, void_fraction: 1}
  quench: {type: Mixer, from: [reactor, quench_pump]}

  # The gas and the quench liquid go back.
  cooler: {type: Cooler, from: recuperator.hot, T: 113 degF, P: 486.4 psia}
  separator: {type: Flash, from: cooler}
  purge: {type: Splitter, from: separator.top, side: purge_share}
  circulator: {type: Compressor, from: purge.main, P: 605 psia}
  liquid: {type: Splitter, from: separator.bottom, side: quench_share}
  quench_pump: {type: Pump, from: liquid.side, P: 530 psia}

  # Distillation: light gases, then benzene, then the toluene that goes back.
  letdown: {type: Valve, from: liquid.main, P: 155 psia}
  stabilizer:
    type: Column
    from: letdown
    stages: 7
    feed_stages: 3
    P: 150 psia
    condenser: partial
    top_purity: {benzene: 4.2 %}
    bottom_purity: {methane: at most 1e-6}
  benzene_column:
    type: Column
    from: stabilizer.bottom
    stages: 28
    feed_stages: 13
    P: 30 psia
    top_purity: {benzene: 99.97 %}
    bottom_purity: {benzene: 0.06 %}
  toluene_column:
    type: Column
    from: benzene_column.bottom
    stages: 8
    feed_stages: 3
    P: 30 psia
    top_purity: {diphenyl: 2e-5}
    bottom_purity: {toluene: at most 0.026 %}  # at full conversion its feed has less
  toluene_pump: {type: Pump, from: toluene_column.top, P: 605 psia}

economics:
  currency: USD
  operating:
    toluene: toluene_price * toluene.mass_flow
    hydrogen: hydrogen_price * hydrogen.mass_flow.H2
    heating: 1.25 * fuel_price * plant.heating
    cooling: 0.4 USD/GJ * plant.cooling
    electricity: 70 USD/MWh * plant.power
    benzene: -benzene_price * benzene_column.top.mass_flow
    fuel_credit: -fuel_price * (purge.side.lhv + stabilizer.top.lhv + toluene_column.bottom.lhv)

metrics:
  profit: {value: -economics.tac, unit: MUSD/y, description: Annual profit}
  capital: {value: economics.capital, unit: MUSD, description: Capital cost}
  benzene: {value: benzene_column.top.flow, unit: lbmol/h, description: Benzene made}
  diphenyl: {value: toluene_column.bottom.flow, unit: lbmol/h, description: Diphenyl made}
  toluene_recycle: {value: toluene_pump.flow, unit: lbmol/h, description: Toluene recycle}
  gas_recycle: {value: circulator.flow, unit: lbmol/h, description: Gas recycle}
  hydrogen_ratio:
    {value: furnace.flow.H2 / (furnace.flow.benzene + furnace.flow.toluene), description: Hydrogen over aromatics}

# Against coking and cracking.
require:
  - hydrogen_ratio >= 3
  - reactor.T <= 1300 degF
  - quench.T <= 1175 degF

maximize: profit
minimize: capital
search: {evaluations: 1500}
