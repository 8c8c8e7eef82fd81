name: e-methanol
description: >-
  Methanol of 99.85 wt % from captured CO2 and electrolytic hydrogen: levelized cost, energy efficiency and Dow's
  Fire and Explosion Index, with an adiabatic, a quenched or a cooled reactor.

species: [H2, CO, CO2, methanol, water]
thermo: srk

# The plant's size, the prices and the hazard penalties are assumed: set your own.
parameters:
  hydrogen_supply: {value: 2 t/h, description: What an electrolyser of about 100 MW makes.}
  hydrogen_price: {value: 3.5 EUR/kg, uncertain: [2, 6]}
  co2_price: {value: 50 EUR/t, uncertain: [0, 150]}
  electricity_price: {value: 60 EUR/MWh, uncertain: [30, 120]}
  steam_price: {value: 8 EUR/GJ, uncertain: [4, 16]}
  electric_heat_price: electricity_price / 0.98
  cooling_water_price: 0.35 EUR/GJ
  chilling_price: 8 EUR/GJ
  catalyst_price: 95 EUR/kg
  catalyst_activity: {value: 1, uncertain: [0.7, 1.3], description: Multiplies the rate laws.}
  exchange_rate: 0.92 EUR/USD
  electrolysis: {value: 55 kWh/kg, uncertain: [48, 60], description: Power for each kg of hydrogen.}
  capture_power: {value: 0.3 kWh/kg, uncertain: [0.1, 2], description: Power for each kg of CO2.}
  power_footprint: {value: 11 g/kWh, uncertain: [7, 56], description: "Life cycle of onshore wind (IPCC, 2014)."}
  purity: {value: 99.85 %, description: By mass.}

variables:
  reactor: {options: [adiabatic, quenched, cooled], default: cooled, description: Reactor type}
  pressure: {range: [40, 100], unit: bar, default: 70, description: Loop pressure}
  hydrogen_ratio: {range: [2.8, 3.2], default: 3, description: Moles of H2 fed for each mole of CO2.}
  inlet_temperature: {range: [200, 260], unit: degC, default: 225, description: Reactor inlet temperature}
  catalyst_mass: {range: [4, 40], unit: t, default: 12, description: Catalyst mass}
  quench_share: {range: [10, 50], unit: "%", description: Quench share of the loop gas; it joins between the two beds.}
  quench_temperature: {range: [100, 200], unit: degC, description: Quench temperature}
  coolant_temperature: {range: [200, 260], unit: degC, default: 240, description: Coolant temperature}
  separator_temperature: {range: [35, 70], unit: degC, default: 40, description: Separator temperature}
  purge_fraction: {range: [0.2, 5], unit: "%", default: 1, description: Purge fraction. The rest is recycled.}

units:
  hydrogen: {type: Feed, mass_flows: {H2: hydrogen_supply}, T: 30 degC, P: 30 bar}
  co2: {type: Feed, flows: {CO2: hydrogen.flow / hydrogen_ratio}, T: 30 degC, P: 1.2 bar}
  co2_compressor: {type: CompressorTrain, from: co2, P: 30 bar, stages: 3, aftercooler: true, mechanical_efficiency: 95 %}
  syngas: {type: Mixer, from: [hydrogen, co2_compressor]}
  makeup: {type: Compressor, from: syngas, P: pressure, mechanical_efficiency: 95 %}
  mix: {type: Mixer, from: [makeup, circulator]}

  synthesis:
    from: mix
    choose: reactor
    options:
      adiabatic:
        units:
          preheater: &preheater {type: Heater, from: inlet, T: inlet_temperature, pressure_drop: 0.5 bar}
          bed:
            <<: &catalyst
              type: PackedBed
              kinetics: methanol-mignard-pritchard
              activity: catalyst_activity
              catalyst_density: 1775 kg/m^3
              void_fraction: 0.4
              particle_diameter: 5.5 mm
              velocity: 0.4 m/s
            from: preheater
            catalyst_mass: catalyst_mass
      quenched:
        units:
          split: {type: Splitter, from: inlet, side: quench_share}
          preheater: {<<: *preheater, from: split.main}
          quench: {type: Heater, from: split.side, T: quench_temperature}
          bed: {<<: *catalyst, from: preheater, catalyst_mass: 0.4 * catalyst_mass}
          join: {type: Mixer, from: [bed, quench]}
          second_bed: {<<: *catalyst, from: join, catalyst_mass: 0.6 * catalyst_mass}
      cooled:
        units:
          preheater: *preheater
          tubes:
            <<: *catalyst
            type: MultitubularReactor
            from: preheater
            catalyst_mass: catalyst_mass
            tube_diameter: 40 mm
            U: 500 W/m^2/K
            coolant_T: coolant_temperature

  condenser: {type: Cooler, from: synthesis, T: separator_temperature, pressure_drop: 1 bar}
  separator: {type: Flash, from: condenser}
  purge: {type: Splitter, from: separator.top, side: purge_fraction}
  circulator: {type: Compressor, from: purge.main, P: pressure, mechanical_efficiency: 95 %}

  # Dissolved CO2 alone would use up the allowance for impurities, so it is stripped before the water is taken out.
  topping:
    type: ShortcutColumn
    from: separator.bottom
    P: 1.5 bar
    light_key: CO2
    heavy_key: methanol
    light_recovery: 99.9 %
    heavy_recovery: 99.5 %
    condenser: partial
  refining:
    type: ShortcutColumn
    from: topping.bottom
    light_key: methanol
    heavy_key: water
    top_purity: purity
    basis: mass
    light_recovery: 99.5 %

safety:
  assess: synthesis
  exothermic_reaction: 0.3
  toxicity: 0.6
  flammable_range: 0.3
  rotating_equipment: 0.5

heat:
  approach: 10 K
  utilities:
    steam: {kind: hot, supply: 184 degC, price: steam_price}
    electric_heat: {kind: hot, supply: 350 degC, price: electric_heat_price}
    cooling_water: {kind: cold, supply: 18 degC, target: 24 degC, price: cooling_water_price}
    chilling: {kind: cold, supply: -50 degC, price: chilling_price}

energy:
  useful:
    methanol: refining.top.mass_flow.methanol * 19.9 MJ/kg  # Of the liquid; `lhv` would give that of the vapour.
  supplied:
    hydrogen: hydrogen.lhv
    power: plant.power
    heat: heat.hot_utility

# All power is renewable, and so counts as zero under the EU's rules. The steam is raised with natural gas.
emissions:
  products: refining.top
  others: burnt
  credited: co2
  feeds:
    hydrogen: {life_cycle: electrolysis * power_footprint, rfnbo: 0}
    co2: {life_cycle: capture_power * power_footprint, rfnbo: 0}
  power: &wind {life_cycle: power_footprint, rfnbo: 0}
  heat: *wind
  chilling: {life_cycle: power_footprint / 2, rfnbo: 0}  # At a coefficient of performance of 2.
  utilities: {steam: gas-boiler}
  end_use: true
  rfnbo: true

economics:
  currency: EUR
  exchange_rate: exchange_rate
  year: 2023
  interest: 8 %
  lifetime: 20 y
  maintenance: 3 %
  product: refining.top.mass_flow
  operating:
    hydrogen: hydrogen_price * hydrogen.mass_flow
    co2: co2_price * co2.mass_flow
    electricity: electricity_price * plant.power
  equipment:
    catalyst: {type: PowerLaw, size: mass, reference: 1 kg, exponent: 1, price: catalyst_price * 1 kg, life: 4 y, maintenance: 0}

metrics:
  lcom: {value: economics.levelized_cost, unit: EUR/t, description: Levelized cost of methanol}
  efficiency: {value: energy.efficiency, unit: "%", description: Energy efficiency; on lower heating values}
  fei: {value: safety.fei, description: Fire and Explosion Index; Dow's for the synthesis section}
  co2:
    value: emissions.intensity
    unit: t/t
    description: Life-cycle emissions; CO2-equivalent up to the methanol's burning
  rfnbo:
    value: emissions.rfnbo
    unit: g/MJ
    description: Emissions by the EU's method; the limit for renewable fuels is 28.2
  production: {value: economics.production, unit: t/y, description: Methanol production}
  product_purity: {value: refining.top.mass_fraction.methanol, unit: "%", description: Product purity by mass}
  carbon_yield: {value: refining.top.flow.methanol / co2.flow, unit: "%", description: Carbon yield}
  recycle_ratio: {value: circulator.flow / syngas.flow, description: Recycle ratio}
  max_bed_temperature: {value: highest(synthesis.max_T), unit: degC, description: Highest bed temperature}

minimize: [lcom, fei]
maximize: efficiency
require:
  - max_bed_temperature <= 300 degC  # Copper sinters above this.
  - carbon_yield >= 80 %
