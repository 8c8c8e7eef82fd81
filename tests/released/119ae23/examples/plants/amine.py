"""An amine plant by its overall figures: the share of the CO2 that it takes, and the steam that this needs."""

from superopt import Duty, Equipment, Result, Unit, number

REBOILER_T, COOLER_T, STRIPPER_P = 393.15, 313.15, 1.6e5
WARMING = 10.0  # K, of the gas in the absorber


class AmineScrubber(Unit):
    """Takes pure CO2 out of a gas. The heat that regenerates the solvent ends in cooling water."""

    outlets = ("gas", "co2")
    share = number("", "Share of the CO2 that is taken up.", least=0, most=1)
    regeneration = number("J/kg", "Reboiler heat for each kg of CO2.", above=0)

    def run(self, inlet):
        taken = inlet.fluid.amounts({"CO2": self.share * inlet["CO2"]})
        gas = inlet.at(flows=inlet.flows - taken, T=inlet.T + WARMING)
        co2 = inlet.at(flows=taken, T=COOLER_T, P=STRIPPER_P)
        steam = self.regeneration * co2.mass_flow
        cooling = gas.H + co2.H - inlet.H - steam
        heat = [Duty(steam, REBOILER_T, REBOILER_T, name="reboiler"), Duty(cooling, COOLER_T, COOLER_T, name="coolers")]
        return Result(gas, co2, heat=heat)

    def size(self, inlets, result):
        return [Equipment("amine_plant", {"duty": result.heat[0].Q})]
