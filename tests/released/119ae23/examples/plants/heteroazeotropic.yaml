name: heteroazeotropic
description: >-
  Butanol and water, parted across their azeotrope. It condenses as two liquids, each of which is stripped in a column of
  its own, and both overheads return to the decanter. Steam against capital.

species: [1-butanol, water]
thermo: auto

variables:
  condensate_temperature: {range: [35, 85], unit: degC, default: 70, description: Condensate temperature}
  water_stages: {range: [3, 15], integer: true, default: 7, description: Water column stages}
  butanol_stages: {range: [5, 20], integer: true, default: 10, description: Butanol column stages}
  approach: {range: [3, 14], unit: K, default: 10, description: Preheater approach}

units:
  feed: {type: Feed, flows: {1-butanol: 100 kmol/h, water: 900 kmol/h}, T: 70 degC, P: 1 atm}
  overheads: {type: Mixer, from: [water_column.top, butanol_column.top]}
  condenser: {type: Cooler, from: overheads, T: condensate_temperature}
  mix: {type: Mixer, from: [feed, condenser]}
  decanter: {type: Decanter, from: mix}

  preheater: {type: Exchanger, from: [water_column.bottom, decanter.heavy], approach: approach}
  water_column:
    type: Column
    from: preheater.cold
    stages: water_stages
    feed_stages: 1
    condenser: none
    bottom_purity: {water: 99.99 %}
  butanol_column:
    type: Column
    from: decanter.light
    stages: butanol_stages
    feed_stages: 1
    condenser: none
    bottom_purity: {1-butanol: 99.9 %}

# All prices are assumed.
economics:
  currency: USD
  operating:
    steam: 9.88 USD/GJ * plant.heating
    cooling: 0.354 USD/GJ * plant.cooling

metrics:
  tac: {value: economics.tac, unit: USD/y, description: Total annualized cost}
  capital: {value: economics.capital, unit: MUSD, description: Capital cost}
  steam: {value: plant.heating, unit: kW, description: Steam}
  butanol: {value: butanol_column.bottom.flow, unit: kmol/h, description: Butanol made}
  recycle: {value: overheads.flow, unit: kmol/h, description: Overhead recycle}

minimize: [steam, capital]
search: {evaluations: 1000}
