"""What the linear and integer programs share: ring-to-ring flows, scaled for the solver."""

import numpy as np
from scipy import sparse

from ..arrays import Floats
from .model import RingModel, Route

# A hop this many times dearer than the shortest can carry no share worth having, and its
# coefficient would upset the solver.
_DEAREST_HOP = 1e6
_LEAST_SHARE = 1e-12


class Flows:
    """One variable for each hop. Energies are in `unit_j`, the cost of the shortest relay.

    `balance` gives each ring's reports sent less those received, and `energy` its cost if it had
    to receive all that it sends. `own` corrects that for each report that the ring makes itself.
    """

    def __init__(self, model: RingModel) -> None:
        relay_j = model.send_j + model.costs.receive_j
        self.model = model
        self.unit_j = float(relay_j.min())
        worthwhile = relay_j <= _DEAREST_HOP * relay_j.min(axis=1, keepdims=True)
        self.ring, self.hop = np.nonzero(worthwhile)
        self.count = len(self.ring)
        self.cost = relay_j[self.ring, self.hop] / self.unit_j
        self.own = (model.report_j - model.costs.receive_j) / self.unit_j
        column, shape = np.arange(self.count), (model.ring_count, self.count)
        end = self.ring - self.hop - 1
        self.sent = sparse.csc_array((np.ones(self.count), (self.ring, column)), shape)
        self.balance = self.sent - sparse.csc_array(
            (1.0 * (end >= 0), (end.clip(0), column)), shape
        )
        self.energy = sparse.csc_array((self.cost, (self.ring, column)), shape)

    def route(self, solution: Floats) -> Route:
        """The route of a solution that starts with the flows. Idle rings take the shortest hop."""
        flows = np.zeros_like(self.model.send_j)
        flows[self.ring, self.hop] = solution[: self.count].clip(0)
        flows[flows < _LEAST_SHARE * flows.sum(axis=1, keepdims=True)] = 0.0
        idle = np.flatnonzero(flows.sum(axis=1) == 0)
        flows[idle, self.model.allowed.argmax(axis=1)[idle]] = 1.0
        return self.model.route(flows / flows.sum(axis=1, keepdims=True))
