"""Find the best chemical process among many alternatives.

Start with `Study` and `Flowsheet`. Every submodule is internal.
"""

import lazy_loader

__version__ = "0.3.0"

# The whole public interface, by topic and module. `make docs` writes the stubs and the manual's list from it.
_PUBLIC = {
    "Studies": {"api": "Study Simulation Run Uncertainty", "core.variables": "Range OneOf"},
    "Errors": {"core.errors": "InputError DesignError RunError"},
    "Models": {
        "models.flowsheet.superstructure": "Flowsheet SubFlowsheet",
        "models.external.function": "Function",
        "models.external.program": "Program",
        "models.flux.model": "FluxNetwork",
        "models.reactor_network.model": "ReactorNetwork",
    },
    "The site": {"site.description": "Site", "site.utility": "Utility"},
    "Sections": {
        "analyses.economics.section": "Economics",
        "analyses.cash_flow.section": "CashFlow",
        "analyses.emissions.section": "Emissions",
        "analyses.energy": "Energy",
        "analyses.supply.section": "Supply",
        "analyses.safety.assessment": "Safety",
        "analyses.heat_integration": "HeatIntegration",
    },
    "Cost models": {"analyses.economics.turton": "Turton", "analyses.economics.cost_models": "PowerLaw Free"},
    "Streams in and about": {
        "units.feed": "Feed",
        "units.circulation": "Cycle Makeup",
        "units.mixing": "Mixer Splitter Route",
    },
    "Heat": {
        "units.thermal": "Heater Cooler",
        "units.fired": "FiredHeater",
        "units.exchanger": "Exchanger",
        "units.multistream": "MultiStreamExchanger",
        "units.refrigeration": "Refrigeration",
    },
    "Pressure": {"units.pressure": "Compressor CompressorTrain Expander Pump Valve"},
    "Reactors": {
        "units.packed_bed": "PackedBed MultitubularReactor AutothermalReactor",
        "units.stirred_tank": "CSTR",
        "units.fired": "FiredReformer",
        "units.simple_reactors": "EquilibriumReactor ConversionReactor",
    },
    "Separation": {
        "units.thermal": "Flash",
        "units.mixing": "ComponentSeparator",
        "units.decanter": "Decanter",
        "units.membrane": "Membrane",
        "units.adsorber": "PressureSwingAdsorber",
        "units.shortcut_column": "ShortcutColumn",
        "units.column": "Column",
        "units.column_fields": "SideDraw",
        "units.coupled_columns": "CoupledColumns",
        "units.column_sequence": "ColumnSequence",
    },
    "Properties": {
        "thermo.fluid": "Fluid Stream",
        "reports.pairs": "PhaseDiagram PairFit",
        "models.flowsheet.thermo_settings": "SpeciesData",
    },
    "Stream tables": {
        "heat.streams": "HeatStream",
        "heat.stream_table": "read_streams",
        "heat.pinch": "pinch_targets",
        "heat.synthesis": "synthesize_network",
    },
    "Plug-ins": {
        "units.base": "Unit Result Duty Equipment",
        "analyses.analysis": "Analysis Findings",
        "analyses.plant": "Plant",
        "reactions.rate_law": "RateLaw",
        "analyses.economics.cost_models": "CostModel",
        "thermo.models.python_models": "PropertyModel",
        "models.flowsheet.checks": "check_unit",
        "reactions.checks": "check_rate_law",
    },
    "Their parameters": {"core.fields": "number integer option flag per_species"},
}

_homes: dict[str, list[str]] = {}
for _module, _names in (entry for topic in _PUBLIC.values() for entry in topic.items()):
    _homes.setdefault(_module, []).extend(_names.split())
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=_homes)
