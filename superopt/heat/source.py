"""What the commands work on, be it from a stream table or from a solved design."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from superopt.heat.network import ExchangerNetwork
from superopt.heat.streams import HeatStream
from superopt.site.exchanger_cost import ExchangerCost, NetworkSettings
from superopt.site.utility import Utility


@dataclass(frozen=True)
class HeatSource:
    """`isolated` streams exchange heat with utilities only."""

    streams: list[HeatStream]
    utilities: list[Utility]
    approach: float
    notes: list[str]
    isolated: list[str] = field(default_factory=list)
    cost_law: ExchangerCost | None = None

    def forbidden(self) -> list[tuple[str, str]]:
        alone = [stream for stream in self.streams if stream.name in self.isolated]
        return [(one.name, other.name) for one in alone for other in self.streams if one.hot != other.hot]

    def network(self, settings: NetworkSettings, seed: int = 0) -> ExchangerNetwork:
        """A quick design that does not depend on the machine's speed."""
        from superopt.heat.synthesis import synthesize_network

        task: dict[str, Any] = {"dtmin": self.approach, "forbidden": self.forbidden(), **settings.keywords()}
        effort = max(settings.effort, 1e-6)
        return synthesize_network(self.streams, self.utilities, seed=seed, seconds=math.inf, effort=effort, **task)
