name: ammonia-renewable
description: >-
  Up to 100,000 t of ammonia a year from wind, sun and the grid: levelized cost against the CO2 of the power bought.
  The loop is designed together with its supply, and its equipment decides how far it can turn down.

species: [H2, N2, NH3, Ar]
thermo: peng-robinson

# All of these are assumed: set your own. The supply has its default prices.
parameters:
  weather: {value: texas_2013.csv, file: true, description: A year in Texas. Set the path of your own site's file.}
  demand: {value: 100000 t/y, description: The most that can be sold.}
  grid_price: {value: 55 EUR/MWh, uncertain: [30, 120]}
  grid_emissions: 380 g/kWh
  argon_content: {value: 0.2 %, description: Moles of argon for each mole of nitrogen.}
  wall_loss: {value: 3 %, description: "Of the heat of reaction at full load. The converter loses it at any load."}
  catalyst_price: 15 EUR/kg
  catalyst_activity: {value: 1, uncertain: [0.7, 1.3], description: Multiplies the rate law.}
  cooling_water_price: 0.35 EUR/GJ
  load: {value: 100 %, description: Of the design. The part-load curve lowers it.}

# The defaults are near the cheapest loop for the Texas year, and the search starts from them.
variables:
  beds: {options: [1, 2, 3], default: 2, description: "Beds; adiabatic, with a cooler between each two"}
  hydrogen_feed: {range: [2, 2.8], unit: t/h, default: 2.53, description: Hydrogen feed; the loop's size}
  pressure: {range: [100, 250], unit: bar, default: 178, description: Loop pressure}
  bed_temperature: {range: [630, 700], unit: K, default: 630, description: First bed's inlet temperature}
  later_temperature: {range: [680, 750], unit: K, default: 680, description: Other beds' inlet temperature}
  catalyst_volume: {range: [3, 30], unit: m^3, default: 12.3, description: Catalyst volume}
  approach: {range: [15, 100], unit: K, default: 82, description: Preheater's approach}
  separation_temperature: {range: [253, 288], unit: K, default: 280, description: Separator temperature}
  purge_fraction: {range: [0.1, 1], unit: "%", default: 0.1, description: Purge fraction}
  carbon_weight:
    range: [1, 300]
    unit: EUR/t
    default: 20
    description: Weight on CO2; steers the supply away from the grid

units:
  hydrogen: {type: Feed, mass_flows: {H2: load * hydrogen_feed}, T: 30 degC, P: 30 bar}
  nitrogen: {type: Feed, flows: {N2: hydrogen.flow / 3, Ar: argon_content * hydrogen.flow / 3}, T: 30 degC, P: 8 bar}
  booster: {type: CompressorTrain, from: nitrogen, P: 30 bar, stages: 2, aftercooler: true, mechanical_efficiency: 95 %}
  syngas: {type: Mixer, from: [hydrogen, booster]}
  makeup: {type: CompressorTrain, from: syngas, P: pressure, stages: 3, aftercooler: true, mechanical_efficiency: 95 %}
  mix: {type: Mixer, from: [makeup, circulator]}
  preheater:
    type: Exchanger
    from: [wall, mix]
    approach: approach
    U: 450 W/m^2/K
    hot_pressure_drop: 1 bar
    cold_pressure_drop: 1 bar
  # It takes out the heat that the preheater gives to spare, as a bypass would. It may never add any.
  trim: {type: Heater, from: preheater.cold, T: bed_temperature}
  bed1: &bed
    type: PackedBed
    from: trim
    kinetics: ammonia-fe-nielsen
    activity: catalyst_activity
    volume: catalyst_volume / beds
    velocity: 0.3 m/s
    particle_diameter: 3 mm
    catalyst_density: 5000 kg/m^3
  cooler1: {type: Cooler, from: bed1, T: later_temperature, when: beds >= 2}
  bed2: {<<: *bed, from: cooler1, when: beds >= 2}
  cooler2: {type: Cooler, from: bed2, T: later_temperature, when: beds >= 3}
  bed3: {<<: *bed, from: cooler2, when: beds >= 3}
  # The reaction gives 17.5 MJ for each kg of hydrogen.
  wall: {type: Cooler, from: bed3, duty: -wall_loss * 17.5 MJ/kg * hydrogen_feed}
  water_cooler: {type: Cooler, from: preheater.hot, T: 35 degC, pressure_drop: 1 bar}
  cold_exchanger: {type: Exchanger, from: [water_cooler, separator.top], approach: 10 K, U: 350 W/m^2/K}
  chiller: {type: Refrigeration, from: cold_exchanger.hot, T: separation_temperature, mechanical_efficiency: 95 %}
  separator: {type: Flash, from: chiller}
  purge: {type: Splitter, from: cold_exchanger.cold, side: purge_fraction}
  circulator: {type: Compressor, from: purge.main, P: pressure, mechanical_efficiency: 95 %}

operation:
  turndown: 70 %
  film_exponent: 0.8
  ratings:
    booster: &reciprocating {turndown: 25 %}  # With unloaders. The circulator is centrifugal.
    makeup: *reciprocating
    chiller: {turndown: 25 %}
    trim: {overload: 1e6}  # A bypass has no duty to exceed.
  require:
    - preheater.cold.T >= bed_temperature  # It stays lit with no outside heat.
    - highest(max_T) <= 800 K

# The pressure, the temperatures, the ratio of the feeds and the purged share are held, and the recycle follows.
part_load:
  scale: load
  product: separator.bottom.mass_flow.NH3
  hydrogen: hydrogen.mass_flow
  heat: 0
  steps: 3

economics:
  currency: EUR
  exchange_rate: 0.92 EUR/USD
  year: 2023
  lifetime: 25 y
  maintenance: 3 %
  grassroots: true
  labour: {}
  equipment:
    wall: {type: Free}
    reactor: &hot {type: Turton, material: stainless-steel}
    preheater: *hot
    trim: *hot
    cooler1: *hot
    cooler2: *hot
    catalyst: {type: PowerLaw, size: mass, reference: 1 kg, exponent: 1, price: catalyst_price * 1 kg, life: 10 y, maintenance: 0}

supply:
  weather: weather
  wind: {}
  solar: {}
  battery: {}
  hydrogen_store: {}
  grid: {price: grid_price, emissions: grid_emissions, carbon_weight: carbon_weight}
  plant:
    fixed_cost: economics.tac
    variable_cost: cooling_water_price * (plant.cooling - wall.cooling) / separator.bottom.mass_flow.NH3
    # Air separation, which turns down to 60 %: 1.15 MEUR for each t/h of nitrogen, and 0.25 MWh/t.
    capital: 1.15 MEUR / (1 t/h) * nitrogen.mass_flow / separator.bottom.mass_flow.NH3
    power: 0.25 MWh/t * nitrogen.mass_flow / separator.bottom.mass_flow.NH3
    standing_power: 60 %

metrics:
  lcoa: {value: supply.levelized_cost, unit: EUR/t, description: Levelized cost of ammonia}
  co2: {value: supply.emissions, unit: t/t, description: CO2 of the power from the grid}
  min_load: {value: part_load.min_load, unit: "%", description: Lowest load that keeps the limits}
  production: {value: supply.production, unit: t/y, description: Ammonia production}
  mean_load: {value: supply.mean_load, unit: "%", description: Mean load}
  wind: {value: supply.wind, unit: MW, description: Wind farm}
  solar: {value: supply.solar, unit: MW, description: Solar panels}
  electrolyser: {value: supply.electrolyser, unit: MW, description: Electrolyser}
  hydrogen_store: {value: supply.hydrogen_store, unit: t, description: Hydrogen store}
  from_grid: {value: supply.from_grid, unit: "%", description: Share of power from the grid}
  loop_capital: {value: economics.capital, unit: MEUR, description: Capital of the synthesis}

minimize: [lcoa, co2]
require: production <= demand

# Each evaluation sizes a year's supply exactly, and gradients would need several times as many.
search: {algorithm: nsga2, population: 12, evaluations: 240}
