description: The loop of ammonia-renewable at one size, on wind and sun alone.
extends: ammonia-renewable

parameters:
  least_load: {value: 1 %, description: Raises the lowest load that the equipment allows.}
  hydrogen_feed: 2.3 t/h
variables: {hydrogen_feed: null, carbon_weight: null}
supply: {grid: null, plant: {min_load: least_load}}
metrics:
  lit_by: {value: preheater.cold.T - bed_temperature, unit: K}
minimize: lcoa
require: null
