"""Brings a density method and a routing together, where each may depend on the other."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import PlanError
from .methods import DENSITIES, DensityMethod, RoutingMethod, chosen_routing
from .model import Fit, RingModel, Target
from .rules import least_energy

MAX_SUBSTITUTIONS = 400
_MAX_SEARCHES = 8
_SETTLED = 1e-9


def find_fits(model: RingModel, target: Target) -> list[Fit]:
    """The method's answers to the target. `optimal` has several, to be told apart by rounding."""
    density = DENSITIES[model.method.density]
    routing = chosen_routing(model.method, density.own_routing)
    if model.method.supply == "battery":
        if density.joint and model.method.routing is None:
            routing = RoutingMethod(least_energy)
        density = DENSITIES["uniform"]
    if density.joint is None or not (routing.searches or routing.follows):
        return [_settle(model, density, routing, target, model.floor)]
    routes = iter(density.joint(model, target))
    if routing == density.own_routing:
        return [Fit(density.size(model, route, target), route) for route in routes]
    # Alternation stays close to where it starts, so it also starts from every other method.
    ideal = density.size(model, next(routes), target)
    fits = [_settle(model, density, routing, target, ideal)]
    for rival in DENSITIES.values():
        if rival is not density:
            with suppress(PlanError):
                fit = _settle(model, rival, routing, target, model.floor)
                if routing.searches:
                    fit = Fit(density.size(model, fit.route, target), fit.route)
                fits.append(fit)
    return fits


def demerit(model: RingModel, fit: Fit, target: Target) -> float:
    """What the target asks to make small: the peak drain of given motes, or else the motes."""
    if target.motes is None:
        return float(fit.motes.sum())
    return model.peak_j(fit.route, fit.motes)


def _settle(
    model: RingModel, density: DensityMethod, routing: RoutingMethod, target: Target, start: Floats
) -> Fit:
    def step(motes: Floats) -> Fit:
        route = routing.route(model, motes, model.reports(motes))
        return Fit(density.size(model, route, target), route)

    fit = step(start)
    if routing.follows:
        for _ in range(MAX_SUBSTITUTIONS):
            if _same_shape(start, fit.motes):
                return fit
            # Half a step, because whole ones swing between two patterns of full and thin rings.
            start = np.sqrt(start * fit.motes)
            fit = step(start)
        warning = (
            f"The densities and method.routing did not settle in {MAX_SUBSTITUTIONS} rounds. The "
            "plan holds for the shares it lists, but they only approximate that routing. "
            'Use fewer rings, or "uniform-ring".'
        )
        return replace(fit, route=replace(fit.route, warnings=(warning,)))
    for _ in range(_MAX_SEARCHES if routing.searches else 0):
        if _same_shape(start, fit.motes):
            break
        start, later = fit.motes, step(fit.motes)
        gain = 1 - demerit(model, later, target) / demerit(model, fit, target)
        if gain > -_SETTLED:
            fit = later
        if gain < 1e-4:
            break
    return fit


def _same_shape(first: Floats, second: Floats) -> bool:
    """Whether two sets of counts differ only in scale, to which every routing is blind."""
    return bool(np.ptp(np.log(first / second)) < _SETTLED)
