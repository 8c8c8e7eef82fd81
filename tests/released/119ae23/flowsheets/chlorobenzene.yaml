name: chlorobenzene
description: >-
  Chlorination of benzene with recycle: annual cost against the Fire and Explosion Index, over the reactor's volume
  and nine distillation sequences. After Ruiz-Femenia et al. (2017), case study I.

species: [benzene, chlorobenzene, "1,4-dichlorobenzene", Cl2, HCl]
thermo: ideal

# The paper gives neither its production rate nor its prices, so all of these are assumed.
parameters:
  production: {value: 47 kmol/h, description: "Of chlorobenzene; inferred from the paper's reactor duties."}
  chlorine_excess: 5 %
  exchange_rate: 0.9 EUR/USD
  low_steam_price: {value: 4.54 USD/GJ, uncertain: [3, 9]}
  high_steam_price: {value: 5.66 USD/GJ, uncertain: [4, 11]}
  cooling_water_price: 0.378 USD/GJ
  byproduct_cost:
    value: 0 USD/kmol
    description: >-
      Of each kmol of dichlorobenzene. The paper's costs are too small to include raw materials. At about
      68 USD/kmol this charges the benzene and chlorine that the by-product takes.

variables:
  reactor_volume: {range: [12, 26], unit: m^3, default: 26, description: Reactor volume}
  sequence:
    description: Column arrangement
    options: [direct, indirect, side-rectifier, side-stripper, prefractionator, prefractionator-top-link,
              prefractionator-bottom-link, petlyuk, dividing-wall]
    default: dividing-wall
  reflux_factor: {range: [1.05, 2], default: 1.2, description: Reflux over its minimum.}

units:
  # Everything enters the reactor at its own temperature, so that its duty is the heat of reaction.
  benzene: {type: Feed, fractions: {benzene: 1}, flow: production, T: 55 degC, P: 1 atm}
  chlorine: {type: Feed, flows: {Cl2: (1 + chlorine_excess) * (2 * benzene.flow - production)}, T: 55 degC, P: 1 atm}
  reactor:
    type: CSTR
    from: [benzene, chlorine, recycle_cooler]
    kinetics: benzene-chlorination
    volume: reactor_volume
    T: 55 degC
    vent: [HCl, Cl2]
  separation:
    type: ColumnSequence
    from: reactor.out
    products: {unreacted: benzene, product: chlorobenzene, byproduct: "1,4-dichlorobenzene"}
    sequence: sequence
    purity: 99 %
    recovery: 99 %
    reflux_factor: reflux_factor
  recycle_cooler: {type: Cooler, from: separation.unreacted, T: 55 degC}

specs:
  production:
    vary: benzene.flow
    between: [production, 1.5 * production]
    until: separation.product.flow.chlorobenzene == production

heat:
  integration: "off"
  approach: 10 K
  utilities:
    low_steam: {kind: hot, supply: 160 degC, price: low_steam_price * exchange_rate}
    high_steam: {kind: hot, supply: 254 degC, price: high_steam_price * exchange_rate}
    cooling_water: {kind: cold, supply: 30 degC, target: 40 degC, price: cooling_water_price * exchange_rate}

economics:
  currency: EUR
  exchange_rate: exchange_rate
  year: 2016
  interest: 5 %
  lifetime: 10 y
  operating:
    byproduct: byproduct_cost * exchange_rate * separation.byproduct.flow
  equipment:
    reactor: {type: Turton, material: stainless-steel}

# The paper's Table 1. Only the quantity of flammable material is computed.
safety:
  assess: [reactor]
  material_factor: 16
  exothermic_reaction: 1.0
  toxicity: 0.8
  flammable_range: 0.5
  pressure: 0.17

metrics:
  tac: {value: economics.tac, unit: EUR/y, description: Total annualized cost}
  fei: {value: safety.fei, description: Fire and Explosion Index; Dow's for the reactor}
  reactor_duty: {value: reactor.cooling, unit: kW, description: Heat removed from the reactor}
  reboiler_duty: {value: separation.heating, unit: kW, description: Reboiler duty}
  condenser_duty: {value: separation.cooling, unit: kW, description: Condenser duty}
  recycle: {value: recycle_cooler.flow, unit: kmol/h, description: Recycle flow}
  selectivity: {value: production / benzene.flow, unit: "%", description: Chlorobenzene made per benzene fed}

minimize: [tac, fei]
