"""GFM-MOEA's model of a front: the curve on which the sum of ``scale * point ** power`` is 1."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from dhfs.model.shop import Floats

MOST_STEPS = 1000
# A step that lowers the error by a smaller share ends the fit, which would otherwise creep on to
# the last step.
LEAST_GAIN = 1e-7
LEAST_PARAMETER = 1e-3
MOST_DAMPING = 1e8
DAMPING_FACTOR = 1.1


@dataclass(frozen=True, eq=False)
class FrontModel:
    """A scale and a power for each objective. The default is a straight line."""

    scale: Floats = field(default_factory=lambda: np.ones(2))
    power: Floats = field(default_factory=lambda: np.ones(2))

    @staticmethod
    def fit(points: Floats) -> FrontModel:
        """Fit the model to points by Levenberg-Marquardt, starting from the straight line."""
        logs = np.log(np.maximum(points, 1e-12)).T
        parameters, damping = np.ones(4), 1.0
        for _ in range(MOST_STEPS):
            parameters, damping, gain = _damped_step(logs, parameters, damping)
            if gain < LEAST_GAIN:
                break
        return FrontModel(parameters[:2], parameters[2:])

    def stretch(self, points: Floats) -> Floats:
        """Return the factor that takes each point to the curve, along its ray.

        It is 1 for the origin.
        """
        factor = np.ones(len(points))
        moves = (points[:, 0] > 0) | (points[:, 1] > 0)
        with np.errstate(divide="ignore"):
            one, two = np.log(self.scale)[:, None] + self.power[:, None] * np.log(points[moves].T)
        # In logarithms the equation is convex and rising, so Newton's method converges from any
        # start.
        log_factor = np.zeros(len(one))
        for _ in range(50):
            first_term = one + self.power[0] * log_factor
            excess = np.logaddexp(first_term, two + self.power[1] * log_factor)
            if np.abs(excess).max(initial=0) < 1e-10:
                break
            log_factor -= excess / (
                self.power[1] + (self.power[0] - self.power[1]) * np.exp(first_term - excess)
            )
        # A degenerate fit can put the curve so far out that squared distances on it would overflow.
        factor[moves] = np.exp(np.minimum(log_factor, 100))
        return factor


def _damped_step(logs: Floats, parameters: Floats, damping: float) -> tuple[Floats, float, float]:
    """Raise the damping until a step lowers the error.

    Return the parameters, damping and gain after it.
    """
    powered = np.exp(parameters[2:, None] * logs)
    residual = parameters[:2] @ powered - 1
    jacobian = np.concatenate([powered, parameters[:2, None] * powered * logs])
    # With one decomposition, each damping costs a division, and many can be tried at once.
    curvature, axes = np.linalg.eigh(jacobian @ jacobian.T)
    slope = axes.T @ (jacobian @ residual)
    error, tries = residual @ residual, 2
    while True:
        dampings = damping * DAMPING_FACTOR ** np.arange(tries)
        with np.errstate(all="ignore"):
            trials = parameters - (slope / (curvature + dampings[:, None])) @ axes.T
            residuals = (trials[:, :2, None] * np.exp(trials[:, 2:, None] * logs)).sum(axis=1) - 1
            errors = (residuals * residuals).sum(axis=1)
        accepted = (errors < error) & (trials.min(axis=1) > LEAST_PARAMETER)
        ends = accepted | (dampings > MOST_DAMPING)
        if ends[first := ends.argmax()]:
            break
        damping, tries = dampings[-1] * DAMPING_FACTOR, 32
    if not accepted[first]:
        return parameters, damping, 0.0
    return trials[first], dampings[first] / DAMPING_FACTOR, 1 - errors[first] / error
