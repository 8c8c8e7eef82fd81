description: Thermal hydrodealkylation of toluene, with the constants that Luyben uses
basis: fluid volume
units: {rate: lbmol/(min ft^3), pressure: psia}
define:
  e: exp(-25616/T)
reactions:
  - equation: toluene + H2 -> benzene + methane
    rate: 3.6858e6 * e * p.toluene * p.H2^0.5
  - equation: 2 benzene <=> diphenyl + H2
    rate: 5.987e4 * e * p.benzene^2 - 2.553e5 * e * p.diphenyl * p.H2
