name: power-to-ammonia
description: >-
  100,000 t of ammonia a year from wind and sun alone, with the synthesis as fixed ratios. `superopt simulate` finds the
  cheapest sizes and hourly dispatch exactly. The prices are round figures.

parameters:
  weather: {value: texas_2013.csv, file: true, description: Shipped with superopt. Set the path of your own.}
  min_load: 30 %

supply:
  weather: weather
  production: 100000 t/y
  interest: 8 %
  wind: {capital: 1400 EUR/kW, life: 25 y, maintenance: 2 %}
  solar: {capital: 550 EUR/kW, life: 25 y, maintenance: 2 %}
  electrolyser: {capital: 1200 EUR/kW, life: 25 y, maintenance: 3 %, energy: 53 kWh/kg, curve: flat, stack_share: 0}
  battery: {capital: 190 EUR/kWh, life: 25 y, efficiency: 96 %}
  inverter: {capital: 210 EUR/kW, life: 10 y}
  hydrogen_store: {capital: 550 EUR/kg, life: 25 y, maintenance: 2 %}
  plant:  # The synthesis with its air separation.
    capital: 8 MEUR / (1 t/h)
    life: 25 y
    maintenance: 3 %
    hydrogen: 0.18
    power: 1 MWh/t
    min_load: min_load
    ramp: 20 %/h

metrics:
  lcoa: {value: supply.levelized_cost, unit: EUR/t, description: Levelized cost of ammonia}
  wind: {value: supply.wind, unit: MW, description: Wind farm}
  solar: {value: supply.solar, unit: MW, description: Solar panels}
  electrolyser: {value: supply.electrolyser, unit: MW, description: Electrolyser}
  capacity: {value: supply.capacity, unit: t/h, description: Plant capacity}
