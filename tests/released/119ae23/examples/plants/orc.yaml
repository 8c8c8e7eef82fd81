name: orc
description: >-
  An organic Rankine cycle on geothermal water, with a choice of working fluid and of a recuperator. The fluid is on its
  reference equation of state. Net power against capital.

species: [water]
thermo: coolprop

variables:
  fluid: {options: [isobutane, n-butane, isopentane, n-pentane, R245fa], description: Working fluid}
  recuperation: {options: [without, with], description: Recuperator}
  circulation: {range: [150, 900], unit: mol/s, default: 550, description: Circulation}
  evaporation: {range: [70, 125], unit: degC, default: 95, description: Evaporating temperature}
  superheat: {range: [1, 25], unit: K, default: 3, description: Superheat}
  condensation: {range: [30, 50], unit: degC, default: 35, description: Condensing temperature}

units:
  well: {type: Feed, mass_flows: {water: 50 kg/s}, T: 150 degC, P: 10 bar}

  cycle: {type: Cycle, from: condenser, species: fluid, flow: circulation, thermo: coolprop}
  pump: {type: Pump, from: cycle, saturation_T: evaporation, efficiency: 75 %}
  recuperator: {type: Exchanger, from: [turbine, pump], approach: 10 K, U: 150 W/m^2/K, when: recuperation == 'with'}
  evaporator: {type: Exchanger, from: [well, recuperator.cold], cold_T: evaporation + superheat, U: 900 W/m^2/K}
  turbine: {type: Expander, from: evaporator.cold, saturation_T: condensation, efficiency: 85 %, mechanical_efficiency: 96 %}
  # Against air at 20 degC.
  condenser: {type: Cooler, from: recuperator.hot, vapor_fraction: 0, U: 600 W/m^2/K, driving_force: condensation - 20 degC}

economics:
  currency: USD

metrics:
  net_power: {value: -plant.power, unit: kW, description: Net power}
  capital: {value: economics.capital, unit: MUSD, description: Capital cost}
  efficiency: {value: -plant.power / evaporator.transferred, unit: "%", description: Thermal efficiency}
  pinch: {value: evaporator.approach, unit: K, description: Evaporator pinch}
  reinjection: {value: evaporator.hot.T, unit: degC, description: Reinjection temperature}

require:
  - evaporator.approach >= 5 K
  - evaporator.hot.T >= 60 degC  # Colder water deposits silica.

maximize: net_power
minimize: capital
search: {evaluations: 3000}
