name: ammonia
description: >-
  A small Haber-Bosch loop on green hydrogen: levelized cost against energy efficiency, over 15 flowsheets
  for each of two catalysts. After Quintero-Masselski, Portha and Falk (2022).

species: [H2, N2, NH3]
thermo: peng-robinson

parameters:
  hydrogen_price: {value: 3.5 EUR/kg, uncertain: [2.5, 4.5]}
  nitrogen_price: 10.3 EUR/t
  electricity_price: {value: 43 EUR/MWh, uncertain: [30, 80]}
  iron_price: 15.5 USD/kg
  ruthenium_price: {value: 321 USD/kg, uncertain: [200, 600]}
  exchange_rate: {value: 0.83 EUR/USD, description: "Assumed: what the Ru catalyst cost in the paper's Table 6 implies."}
  catalyst_activity: {value: 1, uncertain: [0.7, 1.3], description: Multiplies the rate law.}
  min_conversion: 95 %
  max_lcoa: 850 EUR/t

# The defaults are the paper's preferred design, Ru 7.
variables:
  catalyst: {options: [Fe, Ru], default: Ru, description: Catalyst}
  compressors: {options: [2, 3, 4], description: Compressor stages}
  reactors:
    options: [single, indirect-2, indirect-3, quench-2, quench-3]
    default: indirect-2
    description: Reactor layout
  pressure: {range: [50, 200], unit: atm, default: 75.84, description: Loop pressure}
  bed1_temperature: {range: [606, 736], unit: K, default: 638.78, description: Inlet temperature of bed 1}
  bed2_temperature: {range: [606, 736], unit: K, default: 676.22, description: Inlet temperature of bed 2}
  bed3_temperature: {range: [606, 736], unit: K, default: 690, description: Inlet temperature of bed 3}
  bed1_length: {range: [0.5, 6], unit: m, default: 4.5, description: Length of bed 1}
  bed2_length: {range: [0.5, 6], unit: m, default: 2.21, description: Length of bed 2}
  bed3_length: {range: [0.5, 6], unit: m, default: 3, description: Length of bed 3}
  separation_temperature: {range: [253, 303], unit: K, default: 254.55, description: Separation temperature}
  quench_split1: {range: [0.4, 0.8], description: Share of the loop gas to bed 1}
  quench_split2: {range: [0.4, 0.8], description: Share of the quench gas to bed 2}

units:
  syngas: {type: Feed, flows: {H2: 45 kmol/h, N2: 15 kmol/h}, T: 30 degC, P: 10 bar}
  makeup:
    type: CompressorTrain
    from: syngas
    P: pressure
    stages: compressors
    efficiency: 75 %
    mechanical_efficiency: 95 %
    intercooling: 25 degC
  feed_heater: {type: Heater, from: makeup, T: bed1_temperature}
  mix: {type: Mixer, from: [feed_heater, recycle_heater]}

  converter:
    from: mix
    choose: reactors
    options:
      single:
        units:
          bed1: &bed1
            <<: &bed
              type: PackedBed
              kinetics: {choose: catalyst, options: {Fe: ammonia-fe-nielsen, Ru: ammonia-ru-rossetti}}
              activity: catalyst_activity
              velocity: 0.5 m/s  # Each bed is a vessel of its own, sized at its own inlet.
              void_fraction: 0.4
              particle_diameter: 2 mm
              # The paper's densities are of the packed bed; this is of the particles.
              catalyst_density: (3000 kg/m^3 if catalyst == 'Fe' else 800 kg/m^3) / 0.6
            from: inlet
            length: bed1_length
      indirect-2:
        units: &indirect
          bed1: *bed1
          cooler1: {type: Cooler, from: bed1, T: bed2_temperature}
          bed2: &bed2 {<<: *bed, from: cooler1, length: bed2_length}
      indirect-3:
        units:
          <<: *indirect
          cooler2: {type: Cooler, from: bed2, T: bed3_temperature}
          bed3: &bed3 {<<: *bed, from: cooler2, length: bed3_length}
      quench-2:
        units: &quench
          split1: {type: Splitter, from: inlet, side: 1 - quench_split1}
          quench_cooler: {type: Cooler, from: split1.side, T: bed1_temperature - 50 K}
          bed1: {<<: *bed1, from: split1.main}
          join1: {type: Mixer, from: [bed1, quench_cooler]}
          bed2: {<<: *bed2, from: join1}
      quench-3:
        units:
          <<: *quench
          split2: {type: Splitter, from: quench_cooler, side: 1 - quench_split2}
          join1: {type: Mixer, from: [bed1, split2.main]}
          join2: {type: Mixer, from: [bed2, split2.side]}
          bed3: {<<: *bed3, from: join2}

  condenser: {type: Cooler, from: converter, T: separation_temperature}
  separator: {type: Flash, from: condenser}
  purge: {type: Splitter, from: separator.top, side: 1 %}
  circulator: {type: Compressor, from: purge.main, P: pressure, efficiency: 75 %, mechanical_efficiency: 95 %}
  recycle_heater: {type: Heater, from: circulator, T: bed1_temperature}

# The paper's equation C.4: heat that is rejected counts against the product.
energy:
  useful:
    ammonia: separator.bottom.mass_flow.NH3 * 18.6 MJ/kg
    heat loss: plant.heating - plant.cooling
  supplied:
    hydrogen: syngas.mass_flow.H2 * 120 MJ/kg
    power: plant.power

economics:
  currency: EUR
  exchange_rate: exchange_rate
  interest: 8 %
  lifetime: 20 y
  operating_time: 8000 h/y
  product: separator.bottom.mass_flow.NH3
  operating:
    hydrogen: hydrogen_price * syngas.mass_flow.H2
    nitrogen: nitrogen_price * syngas.mass_flow.N2
    electricity: electricity_price * plant.power
    heating: 0  # The paper takes it from the heat of reaction.
  # The paper's correlations are not published. The exponents are assumed (the six-tenths rule); prices and
  # maintenance are scaled to the two designs of its Table 6 and to nothing else. See docs/validation.md.
  equipment:
    compressor: {type: PowerLaw, size: power, reference: 100 kW, price: 681700 EUR, maintenance: 0.986 %}
    reactor: {type: PowerLaw, size: steel, reference: 1 t, price: 1144000 EUR, maintenance: 0.335 %}
    vessel: {type: PowerLaw, size: steel, reference: 1 t, price: 110500 EUR, maintenance: 0.93 %}
    catalyst:
      type: PowerLaw
      size: mass
      reference: 1 kg
      exponent: 1
      price: (iron_price if catalyst == 'Fe' else ruthenium_price) * exchange_rate * 1 kg
      life: 10 y
    heater: {type: Free}  # The paper costs neither exchangers nor refrigeration.

metrics:
  lcoa: {value: economics.levelized_cost, unit: EUR/t, description: Levelized cost of ammonia}
  efficiency: {value: energy.efficiency, unit: "%", description: Energy efficiency; on lower heating values}
  h2_conversion: {value: plant.conversion.H2, unit: "%", description: Hydrogen conversion}
  production: {value: economics.production, unit: t/y, description: Ammonia production}
  compression_power: {value: plant.power, unit: kW, description: Compression power}
  heat_loss: {value: plant.cooling - plant.heating, unit: kW, description: Net heat given off}
  max_bed_temperature: {value: highest(converter.max_T), unit: K, description: Highest bed temperature}

minimize: lcoa
maximize: efficiency
require:
  - h2_conversion >= min_conversion
  - lcoa <= max_lcoa
  - max_bed_temperature <= 800 K
