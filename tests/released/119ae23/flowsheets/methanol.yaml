name: methanol
description: >-
  The synthesis loop of a methanol plant on reformed gas: total annualized cost against Dow's Fire and Explosion
  Index, at a fixed production rate. After Ruiz-Femenia et al. (2017), case study II.

species: [H2, CO, CO2, methanol, water]
thermo: pr-twu

# The paper gives the feeds' compositions and prices, the reactor's diameter and the hazard penalties.
# Everything marked "assumed" it leaves out.
parameters:
  # The paper's item G implies that about 600 MW of heating value enter its reactor, as they do at this rate.
  production: {value: 50 t/h, description: "Assumed: of methanol in the crude product."}
  feed_a_price: 0.041 EUR/kg
  feed_b_price: 0.042 EUR/kg
  exchange_rate: {value: 0.9 EUR/USD, description: Assumed.}
  electricity_price: {value: 18.72 USD/GJ, uncertain: [10, 40], description: Turton.}
  steam_price: {value: 5.66 USD/GJ, uncertain: [3, 12], description: "Turton, steam at 254 degC."}
  hot_oil_price: {value: 7 USD/GJ, description: Assumed.}
  cooling_water_price: {value: 0.378 USD/GJ, description: Turton.}
  catalyst_price: {value: 10 USD/kg, description: Assumed.}

variables:
  feed: {options: [A, B], description: Synthesis gas}
  pressure: {options: [50, 150], unit: atm, description: Loop pressure}
  feed_stages: {options: [1, 2], description: Feed compressor stages}
  recycle_stages: {options: [1, 2], description: Recycle compressor stages}
  reactor_length: {range: [3, 12], unit: m, default: 10, description: Reactor length}
  reactor_temperature: {range: [200, 280], unit: degC, default: 230, description: Reactor temperature}
  separator_temperature: {range: [40, 80], unit: degC, default: 45, description: Separator temperature}
  separator_letdown: {range: [0, 30], unit: "%", default: 0, description: Pressure let down before the separator}
  purge_fraction: {range: [2, 25], unit: "%", default: 10, description: Purge fraction}

units:
  syngas:
    type: Feed
    fractions:
      choose: feed
      options:
        A: {H2: 0.71, CO: 0.27, CO2: 0.02}
        B: {H2: 0.77, CO: 0.18, CO2: 0.05}
    flow: 6000 kmol/h  # A first guess: see specs.
    T: 40 degC  # Assumed, as is the pressure.
    P: 20 bar
  makeup: {type: CompressorTrain, from: syngas, P: pressure, stages: feed_stages, mechanical_efficiency: 95 %}
  mix: {type: Mixer, from: [makeup, circulator]}
  preheater: {type: Heater, from: mix, T: reactor_temperature}
  reactor:
    type: PackedBed
    from: preheater
    mode: isothermal
    T: reactor_temperature
    length: reactor_length
    diameter: 3.24 m  # 98.9 m³ at 12 m.
    kinetics: methanol-vanden-bussche-froment  # Assumed, with the catalyst's properties.
    catalyst_density: 1775 kg/m^3
    void_fraction: 0.4
    particle_diameter: 5.5 mm
  condenser: {type: Cooler, from: reactor, T: separator_temperature, pressure_drop: 1 bar}
  separator: {type: Flash, from: condenser, P: (1 - separator_letdown) * condenser.P}
  purge: {type: Splitter, from: separator.top, side: purge_fraction}
  circulator: {type: CompressorTrain, from: purge.main, P: pressure, stages: recycle_stages, mechanical_efficiency: 95 %}

specs:
  production:
    vary: syngas.flow
    between: [500 kmol/h, 20000 kmol/h]
    until: separator.bottom.mass_flow.methanol == production

# The paper's Table 1.
safety:
  assess: reactor
  exothermic_reaction: 0.3
  toxicity: 0.6
  flammable_range: 0.5
  rotating_equipment: 0.5
  relief_pressure: 60 atm if pressure == 50 else 158 atm

# As in the paper, no heat is recovered: every duty is bought.
heat:
  integration: "off"
  approach: 10 K
  utilities:
    steam: {kind: hot, supply: 254 degC, price: steam_price * exchange_rate}
    hot_oil: {kind: hot, supply: 330 degC, target: 300 degC, price: hot_oil_price * exchange_rate}
    cooling_water: {kind: cold, supply: 20 degC, target: 28 degC, price: cooling_water_price * exchange_rate}

economics:
  currency: EUR
  exchange_rate: exchange_rate
  year: 2016
  interest: 5 %
  lifetime: 10 y
  product: separator.bottom.mass_flow.methanol
  operating:
    feed: (feed_a_price if feed == 'A' else feed_b_price) * syngas.mass_flow
    electricity: electricity_price * exchange_rate * plant.power
  equipment:
    catalyst: {type: PowerLaw, size: mass, reference: 1 kg, exponent: 1, price: catalyst_price * exchange_rate * 1 kg, life: 4 y}

metrics:
  tac: {value: economics.tac, unit: EUR/y, description: Total annualized cost}
  fei: {value: safety.fei, description: Fire and Explosion Index; Dow's for the reactor}
  pressure_penalty: {value: safety.pressure_penalty, description: Penalty for pressure}
  quantity_penalty: {value: safety.quantity_penalty, description: Penalty for flammable quantity}
  feed_rate: {value: syngas.flow, unit: kmol/h, description: Feed rate}
  recycle_ratio: {value: circulator.flow / syngas.flow, description: Recycle ratio}
  co_conversion: {value: 1 - reactor.flow.CO / preheater.flow.CO, unit: "%", description: CO conversion per pass}
  compression_power: {value: plant.power, unit: kW, description: Compression power}

minimize: [tac, fei]
