name: prico
description: >-
  Natural gas liquefied by a single mixed refrigerant (the PRICO process): the work for each tonne against the size of
  the main exchanger. The defaults are the optimum of Jensen and Skogestad (2009), case 1.

species: [N2, methane, ethane, propane, butane]
thermo: srk

variables:
  circulation: {range: [300, 600], unit: kg/s, default: 478, description: Refrigerant flow}
  nitrogen_share: {range: [3, 12], unit: "%", default: 6.4, description: Nitrogen in the refrigerant}
  methane_share: {range: [24, 38], unit: "%", default: 33.3, description: Methane in the refrigerant}
  ethane_share: {range: [30, 42], unit: "%", default: 35.3, description: Ethane in the refrigerant. Butane is the rest}
  suction: {range: [2.5, 7], unit: bar, default: 4, description: Suction pressure}
  discharge: {range: [16, 45], unit: bar, default: 22, description: Discharge pressure}

units:
  gas:
    type: Feed
    mass_flow: 52.2 kg/s
    fractions: {methane: 0.897, ethane: 0.055, propane: 0.018, butane: 0.001, N2: 0.029}
    T: 30 degC
    P: 40 bar

  # The gas and the compressed refrigerant cool side by side. Let down, the refrigerant boils against both.
  cold_box:
    type: MultiStreamExchanger
    from: [gas, refrigerant, expansion]
    sides:
      lng: {T: -144 degC, pressure_drop: 5 bar}
      warm: {T: -144 degC, pressure_drop: 4 bar}
      cold: {pressure_drop: 1 bar}
    min_approach: 1 K
  end_flash: {type: Flash, from: cold_box.lng, P: 1.013 bar}

  expansion: {type: Valve, from: cold_box.warm, P: suction + 1.3 bar}
  suction_line: {type: Valve, from: cold_box.cold, P: suction}
  compressor: {type: Compressor, from: suction_line, P: discharge, efficiency: 82.8 %}
  cooler: {type: Cooler, from: compressor, T: 30 degC, pressure_drop: 0.1 bar}
  refrigerant:
    type: Cycle
    from: cooler
    mass_flow: circulation
    fractions:
      N2: nitrogen_share
      methane: methane_share
      ethane: ethane_share
      butane: 1 - nitrogen_share - methane_share - ethane_share

metrics:
  specific_work: {value: compressor.power / end_flash.bottom.mass_flow, unit: kWh/t, description: Work per tonne of LNG}
  UA: {value: cold_box.UA, unit: MW/K, description: Cold box UA}
  power: {value: compressor.power, unit: MW, description: Compressor power}
  lng: {value: end_flash.bottom.mass_flow, unit: kg/s, description: LNG made}
  approach: {value: cold_box.approach, unit: K, description: Least approach}

minimize: [specific_work, UA]
require:
  - suction_line.vapor_fraction >= 0.9999
