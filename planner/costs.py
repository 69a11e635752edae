"""What one report and one cycle cost on average: all that a planning method knows of a radio."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .radio import Radio
from .scenario import Scenario
from .tariff import make_tariff, usable_j

# Ring edges computed in floating point may pass a range that they equal on paper.
_RANGE_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Costs:
    """A mote's energy in one cycle is

        idle_j + awake·awake_j + made·sense_j + received·receive_j + Σ sent·send_j(distance)

    counting reports, and with `awake` 1 or 0. Sending a report costs `send_bits` at the power
    level that reaches, plus `send_extra_j` for its share of waiting for acknowledgements.
    """

    radio: Radio
    battery_j: float
    cycle_s: float
    send_bits: float
    send_extra_j: float
    receive_j: float
    sense_j: float
    awake_j: float
    idle_j: float

    def send_j(self, distance_m: ArrayLike) -> Floats:
        """The cost of sending one report this far; infinite beyond the radio's range."""
        distances = np.asarray(distance_m, dtype=np.float64)
        radio = self.radio
        if radio.formula is None:
            j_per_bit = level_costs(radio)[level_for(radio, distances)]
        else:
            amplifier = radio.formula.amp_j_per_bit * distances**radio.path_loss_exponent
            j_per_bit = radio.formula.tx_j_per_bit + amplifier
        in_range = distances <= radio.max_range_m * _RANGE_SLACK
        return np.where(in_range, self.send_bits * j_per_bit + self.send_extra_j, np.inf)


def level_costs(radio: Radio) -> Floats:
    """Joules a bit at each power level."""
    return np.array([level.j_per_bit for level in radio.levels])


def level_for(radio: Radio, distance_m: Floats) -> Ints:
    """The cheapest power level that reaches each distance; the highest, beyond the range."""
    costs = level_costs(radio)
    cheapest_from = np.array([k + int(np.argmin(costs[k:])) for k in range(len(costs))])
    reaches = np.array([level.reach_m for level in radio.levels]) * _RANGE_SLACK
    lowest = np.minimum(np.searchsorted(reaches, distance_m), len(costs) - 1)
    return np.asarray(cheapest_from[lowest], dtype=np.int64)


def make_costs(scenario: Scenario, radio: Radio) -> Costs:
    """The costs of this radio under the scenario's MAC."""
    tariff = make_tariff(scenario, radio)
    bits = 8 * scenario.traffic.report_bytes
    return Costs(
        radio=radio,
        battery_j=usable_j(scenario, radio),
        cycle_s=scenario.traffic.cycle_s,
        send_bits=bits,
        send_extra_j=0.0,
        receive_j=bits * radio.listen_w / radio.bitrate_bps,
        sense_j=tariff.sense_j,
        awake_j=0.0,
        idle_j=tariff.idle_w * scenario.traffic.cycle_s,
    )
