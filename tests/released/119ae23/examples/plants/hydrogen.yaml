name: hydrogen
description: >-
  Hydrogen by steam reforming of natural gas, with a choice of carbon capture: cost against CO2. The defaults are the
  base case of IEAGHG (2017), report 2017-02, which makes 100,000 Nm³/h. Its prices and capture data are assumed.

plugins: [amine.py]
species: [H2, methane, ethane, propane, CO, CO2, water, N2, O2]
thermo:
  model: peng-robinson
  kij: {H2/O2: 0, methane/O2: 0, ethane/O2: 0, CO/O2: 0}  # these never meet

parameters:
  gas_price: {value: 6 EUR/GJ, uncertain: [4, 12]}
  electricity_price: 80 EUR/MWh
  storage_price: {value: 10 EUR/t, description: Of carrying the CO2 away and storing it.}
  carbon_price: 0 EUR/t
  flue_excess:
    value: -75 K
    description: Flue gas over reformed gas, out of the firebox. The report has 800 to 900 °C and 900 to 950 °C.

variables:
  capture: {options: [none, syngas, flue], description: Gas from which CO2 is captured}
  capture_share: {range: [50, 95], unit: "%", default: 90, description: Share captured}
  steam_to_carbon: {range: [2.5, 4], default: 2.7, description: Steam-to-carbon ratio}
  reformer_T: {range: [850, 950], unit: degC, default: 925, description: Reformer outlet temperature}
  pressure: {range: [25, 40], unit: bar, default: 33.9, description: Feed pressure}
  shift_T: {range: [300, 380], unit: degC, default: 320, description: Shift inlet temperature}
  air_T: {range: [25, 450], unit: degC, default: 300, description: Air preheat}

units:
  # Butane and pentane, 0.11 % together, count as propane. The gas then has 1.0633 carbon atoms in its hydrocarbons.
  gas:
    type: Feed
    flow: 1455.8 kmol/h
    fractions: &natural_gas {methane: 0.89, ethane: 0.07, propane: 0.0111, CO2: 0.02, N2: 0.0089}
    T: 25 degC
    P: pressure
  feedwater: {type: Feed, flows: {water: steam_to_carbon * 1.0633 * 1455.8 kmol/h}, T: 25 degC, P: 1 atm}
  pump: {type: Pump, from: feedwater, P: pressure}
  boiler: {type: Heater, from: pump, T: 400 degC}
  mix: {type: Mixer, from: [gas, boiler]}
  preheater: {type: Heater, from: mix, T: 500 degC}
  prereformer: {type: EquilibriumReactor, from: preheater, pressure_drop: 1.5 bar, residence_time: 5 s}
  reheater: {type: Heater, from: prereformer, T: 620 degC, pressure_drop: 1.4 bar}

  # It burns the adsorber's tail gas, and as much natural gas as it then lacks.
  reformer:
    type: FiredReformer
    from: [reheater, psa.tail]
    T: reformer_T
    approach: 15 K
    pressure_drop: 2.5 bar
    fuel: *natural_gas
    excess_air: 6 %
    flue_T: reformer_T + flue_excess
    air_T: air_T
    stack_T: 140 degC

  waste_heat_boiler: {type: Cooler, from: reformer.out, T: shift_T, pressure_drop: 0.5 bar}
  shift:
    type: EquilibriumReactor
    from: waste_heat_boiler
    reactions: [CO + water = CO2 + H2]
    approach: 10 K
    pressure_drop: 0.3 bar
    residence_time: 10 s
  knockout: {type: Flash, from: shift, T: 35 degC, pressure_drop: 1.9 bar}
  syngas_capture:
    {type: AmineScrubber, from: knockout.top, when: capture == 'syngas', share: capture_share, regeneration: 1.6 GJ/t}
  # The selectivity is set so that the base case has the report's recovery of 90 %.
  psa: {type: PressureSwingAdsorber, from: syngas_capture.gas, selectivity: 0.036, pressure_drop: 0.8 bar, beds: 12}

  quench: {type: Flash, from: reformer.flue, when: capture == 'flue', T: 40 degC, souders_brown: 0.1 m/s}
  flue_capture:
    {type: AmineScrubber, from: quench.top, when: capture == 'flue', share: capture_share, regeneration: 3.6 GJ/t}
  captured: {type: Mixer, from: [syngas_capture.co2, flue_capture.co2]}
  co2_compressor: {type: CompressorTrain, from: captured, P: 110 bar, stages: 5, efficiency: 80 %, aftercooler: true}

# The flue gas and the reformed gas heat the feeds and raise the steam. What is left over makes steam for sale.
heat:
  approach: 15 K
  utilities:
    bought_steam: {kind: hot, supply: 260 degC, price: gas_price / 0.9}
    sold_steam: {kind: cold, supply: 254 degC, price: -0.5 * gas_price}
    cooling_water: {supply: 15 degC, target: 25 degC, price: 0.35 EUR/GJ}

economics:
  currency: EUR
  exchange_rate: 0.9 EUR/USD
  interest: 8 %
  lifetime: 25 y
  operating_time: 8322 h/y
  maintenance: 3 %
  product: psa.product.mass_flow
  operating:
    natural gas: gas_price * (gas.lhv + reformer.fuel.lhv)
    electricity: electricity_price * plant.power
    storage: storage_price * co2_compressor.mass_flow
  equipment:
    reactor: {type: Turton, material: stainless-steel}
    heat.exchanger: {type: Turton, factor: 1.5}  # for alloy and refractory in the hottest
    amine_plant: {type: PowerLaw, size: duty, reference: 70 MW, price: 90000000 EUR}

emissions:
  products: [psa.product]
  stored: [co2_compressor]
  others: vented
  # The plant's own CO2, and that of the power and steam that it buys. Winning the gas is left out.
  feeds: {gas: 0, feedwater: 0, reformer.fuel: 0, reformer.air: 0}
  power: 250 g/kWh
  heat: gas-boiler
  price: carbon_price

metrics:
  cost: {value: economics.levelized_cost, unit: EUR/kg, description: Levelized cost of hydrogen}
  co2: {value: emissions.intensity, unit: kg/kg, description: CO2 emitted}
  hydrogen_yield: {value: psa.product.flow / gas.flow, description: Hydrogen per mole of feedstock}
  fuel: {value: reformer.fuel.flow, unit: kmol/h, description: Natural gas burnt}
  radiant_duty: {value: reformer.duty, unit: MW, description: Radiant duty}
  efficiency: {value: psa.product.lhv / feeds.lhv, unit: "%", description: Efficiency on the lower heating value}

minimize: [cost, co2]
