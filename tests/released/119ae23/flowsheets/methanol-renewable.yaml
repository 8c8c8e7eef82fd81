name: methanol-renewable
description: >-
  Up to 80,000 t of methanol a year from captured CO2, wind, sun and the grid: levelized cost against the CO2 of the
  power bought. The plant of e-methanol, heated electrically, is designed together with its supply.

# Only what differs is written here, and all of it is assumed. The supply has its default prices.
extends: e-methanol

parameters:
  weather: {value: texas_2013.csv, file: true, description: A year in Texas. Set the path of your own site's file.}
  demand: {value: 80000 t/y, description: The most that can be sold.}
  grid_price: {value: 55 EUR/MWh, uncertain: [30, 120]}
  grid_emissions: 380 g/kWh
  tray_turndown: {value: 20 %, description: The least share of its design boil-up at which the refining column works.}
  hydrogen_supply: null
  hydrogen_price: null
  electricity_price: null
  steam_price: null
  electric_heat_price: null
  electrolysis: null
  capture_power: null
  power_footprint: null

# The defaults are near the cheapest plant for the Texas year, and the search starts from them.
variables:
  reactor: {default: quenched}
  pressure: {default: 86}
  hydrogen_ratio: {default: 2.92}
  inlet_temperature: {default: 221}
  catalyst_mass: {default: 7.4}
  quench_share: {default: 32}
  quench_temperature: {default: 150}
  coolant_temperature: {default: 255}
  separator_temperature: {default: 50}
  purge_fraction: {default: 0.2}
  hydrogen_supply: {range: [1.7, 2.4], unit: t/h, default: 2.2, description: Hydrogen feed; the plant's size}
  carbon_weight:
    range: [1, 300]
    unit: EUR/t
    default: 20
    description: Weight on CO2; steers the supply away from the grid

safety: null
energy: null
emissions: null

heat:
  utilities:
    steam: null
    electric_heat: {price: 0 EUR/MWh}  # The supply provides its power.

operation:
  turndown: 70 %
  ratings:
    co2_compressor: &reciprocating {turndown: 25 %}  # With unloaders. The circulator is centrifugal.
    makeup: *reciprocating
  require:
    - highest(synthesis.max_T) <= 300 degC  # Copper sinters above this.
    - refining.heating >= tray_turndown * design.refining.heating

# The pressure, the temperatures, the ratio of the feeds and the purged share are held, and the recycle follows.
part_load:
  scale: hydrogen_supply
  product: refining.top.mass_flow
  hydrogen: hydrogen.mass_flow
  power: plant.power + heat.hot_utility / 0.98
  heat: heat.hot_utility
  steps: 3

economics:
  product: null
  operating: {hydrogen: null, co2: null, electricity: null}
  lifetime: 25 y
  grassroots: true
  labour: {}

supply:
  weather: weather
  wind: {}
  solar: {}
  battery: {}
  hydrogen_store: {}
  grid: {price: grid_price, emissions: grid_emissions, carbon_weight: carbon_weight}
  plant:
    fixed_cost: economics.tac - economics.operating_time * heat.utility_cost
    variable_cost: (co2_price * co2.mass_flow + heat.utility_cost) / refining.top.mass_flow

metrics:
  lcom: {value: supply.levelized_cost}
  co2: {value: supply.emissions, description: CO2 of the power from the grid}
  min_load: {value: part_load.min_load, unit: "%", description: Lowest load that keeps the limits}
  production: {value: supply.production}
  mean_load: {value: supply.mean_load, unit: "%", description: Mean load}
  wind: {value: supply.wind, unit: MW, description: Wind farm}
  solar: {value: supply.solar, unit: MW, description: Solar panels}
  electrolyser: {value: supply.electrolyser, unit: MW, description: Electrolyser}
  hydrogen_store: {value: supply.hydrogen_store, unit: t, description: Hydrogen store}
  from_grid: {value: supply.from_grid, unit: "%", description: Share of power from the grid}
  loop_capital: {value: economics.capital, unit: MEUR, description: Capital of the synthesis}
  efficiency: null
  fei: null
  rfnbo: null

minimize: [lcom, co2]
require: production <= demand

# Each evaluation sizes a year's supply exactly, and gradients would need several times as many.
search: {algorithm: nsga2, population: 12, evaluations: 240}
