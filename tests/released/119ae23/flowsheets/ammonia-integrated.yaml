name: ammonia-integrated
description: >-
  The ammonia loop once it pays for its exchangers, cold and utilities, with argon in the feed, two more kinds of
  reactor, and hydrogen recovery from the purge.

# Only what differs from the paper's plant is written here. All of it is assumed.
extends: ammonia
species: [H2, N2, NH3, Ar]

parameters:
  argon_content: {value: 0.5 %, description: Moles of argon for each mole of nitrogen.}
  cooling_water_price: {value: 0.378 USD/GJ, description: Turton.}
  membrane_price: {value: 10000 EUR, description: "Of an installed skid with 1 m² of membrane."}
  electrolysis: {value: 55 kWh/kg, description: Power for each kg of hydrogen.}
  air_separation: {value: 0.24 kWh/kg, description: "Power for each kg of nitrogen, as in the paper."}
  power_footprint: {value: 11 g/kWh, description: "Life cycle of onshore wind (IPCC, 2014)."}
  min_conversion: 90 %
  max_lcoa: 1200 EUR/t

variables:
  reactors: {options: [single, indirect-2, indirect-3, quench-2, quench-3, cooled-tube, autothermal]}
  recovery: {options: [none, membrane], description: Treatment of the purge gas}
  pressure: {default: 130}
  bed1_temperature: {default: 660}
  bed1_length: {default: 2}
  separation_temperature: {default: 270}
  approach:
    range: [5, 40]
    unit: K
    default: 15
    description: Approach temperature; of the heat recovery and the cold exchanger
  nitrogen_feed:
    range: [14.8, 15.6]
    unit: kmol/h
    default: 15
    description: Nitrogen feed. Recovered hydrogen needs more.
  purge_fraction: {range: [0.2, 5], unit: "%", default: 1, description: Purge fraction}
  coolant_temperature: {range: [606, 736], unit: K, description: Coolant temperature}
  tube_area: {range: [5, 30], unit: m^2/m^3, description: Tube area of the autothermal reactor}
  membrane_area: {range: [0.2, 6], unit: m^2, default: 1.5, description: Membrane area}

units:
  syngas: {flows: {N2: nitrogen_feed, Ar: argon_content * nitrogen_feed}}
  suction: {type: Mixer, from: [syngas, purge_way.permeate]}
  makeup: {from: suction, intercooling: 293.15 K + approach}

  converter:
    options:
      cooled-tube:
        units:
          tubes:
            <<: &bed
              from: inlet
              kinetics: {choose: catalyst, options: {Fe: ammonia-fe-nielsen, Ru: ammonia-ru-rossetti}}
              activity: catalyst_activity
              void_fraction: 0.4
              particle_diameter: 2 mm
              catalyst_density: (3000 kg/m^3 if catalyst == 'Fe' else 800 kg/m^3) / 0.6
              length: bed1_length
              velocity: 0.5 m/s
              U: 400 W/m^2/K
            type: MultitubularReactor
            tube_diameter: 50 mm
            coolant_T: coolant_temperature
      autothermal:
        units:
          # The duty that brings its feed to the tubes' inlet is heat that the feed heaters need not have given.
          autothermal_bed: {<<: *bed, type: AutothermalReactor, T: bed1_temperature, specific_area: tube_area}

  # Cooling water first, then the cold recycle gas, and refrigeration for the rest.
  condenser: {T: 293.15 K + approach}
  cold_exchanger: {type: Exchanger, from: [condenser, separator.top], approach: approach, U: 350 W/m^2/K}
  chiller:
    type: Refrigeration
    from: cold_exchanger.hot
    T: separation_temperature
    condensing_T: 298.15 K + approach
    mechanical_efficiency: 95 %
  separator: {from: chiller}
  purge: {from: cold_exchanger.cold, side: purge_fraction}

  purge_way:
    from: purge.side
    choose: recovery
    options:
      none: bypass
      # A polyimide fibre: 100 GPU for hydrogen, and selectivities of 80 over nitrogen and 35 over argon.
      membrane:
        type: Membrane
        area: membrane_area
        permeate_P: 10 bar
        permeance: {H2: 3.35e-8 mol/(m^2*s*Pa), N2: 4.2e-10 mol/(m^2*s*Pa), NH3: 1e-8 mol/(m^2*s*Pa), Ar: 9.6e-10 mol/(m^2*s*Pa)}

heat:
  approach: approach
  utilities:
    electric_heat: {kind: hot, supply: 850 K, price: electricity_price}
    cooling_water: {kind: cold, supply: 15 degC, target: 20 degC, price: cooling_water_price * exchange_rate}

# As in the paper, so that the two studies compare; the power now includes refrigeration.
energy:
  useful: {heat loss: -heat.cold_utility}
  supplied: {electric heat: heat.hot_utility}

# The paper's equipment keeps its prices. What the paper leaves out is costed by Turton's correlations.
economics:
  year: 2020
  maintenance: 1 %
  equipment:
    heater: null
    chiller.compressor: {type: Turton, equipment: rotary-compressor}
    membrane: {type: PowerLaw, size: area, reference: 1 m^2, price: membrane_price, life: 5 y}

emissions:
  products: separator.bottom
  feeds:
    syngas: power_footprint * (electrolysis * syngas.mass_fraction.H2 + air_separation * syngas.mass_fraction.N2)
  power: power_footprint
  heat: power_footprint

metrics:
  co2: {value: emissions.intensity, unit: t/t, description: Emissions; CO2-equivalent from wind power to the gate}
  compression_power: {value: makeup.power + circulator.power}
  heat_loss: {value: heat.cold_utility}
  separator_temperature:
    value: separator.T
    unit: K
    description: Temperature reached in the separator; below the variable where cooling water reaches lower
  refrigeration_power: {value: chiller.power, unit: kW, description: Refrigeration power}
  exchanger_area: {value: heat.area + cold_exchanger.area, unit: m^2, description: Exchanger area}
  loop_argon: {value: mix.fraction.Ar, unit: "%", description: Argon in the loop}
