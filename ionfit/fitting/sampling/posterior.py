"""The posterior density, in coordinates that take the curve out of its ridges.

Where parameters β enter linearly, the posterior is a narrow ridge that bends as the others, θ,
change, and a sampler that walks along it returns widths that are far too small. So with the
weighted design matrix X(θ) = QR, the sampler moves in z, where β = R⁻¹(Qᵀy + s z) and s(θ) is
the rms residual. Whatever the ridge looks like, z is close to a standard normal variable.

Noise levels are integrated out exactly, and so are not sampled.
"""

import numpy as np

from ionfit.fitting.solution import Solution
from ionfit.records import Array


class Posterior:
    """The likelihood times the priors, as a function of the sampler's coordinates."""

    def __init__(self, solution: Solution) -> None:
        self.likelihood = likelihood = solution.likelihood
        slots = likelihood.slots
        supports = np.array([s.prior.support if s.prior else (-np.inf, np.inf) for s in slots])
        self.low = np.maximum(likelihood.bounds[0], supports[:, 0])
        self.high = np.minimum(likelihood.bounds[1], supports[:, 1])
        self.straightened = np.array(
            [index for index in likelihood.split()[0] if _is_unconstrained(solution, index)],
            dtype=np.intp,
        )
        self._weights = solution.covariance.weights
        self._regular = solution.regular()

    def log_density(self, coordinates: Array) -> Array:
        """Return the log density of a batch, up to a constant: −∞ outside the domain."""
        return self.evaluate(coordinates)[1]

    def evaluate(self, coordinates: Array) -> tuple[Array, Array]:
        """Return the parameters that a batch of coordinates stands for, and the log density."""
        return self.likelihood.in_chunks(self._evaluate, coordinates)

    def _evaluate(self, coordinates: Array) -> tuple[Array, Array]:
        # Clipping keeps the model inside its domain; the clipped points are rejected below.
        offset, design = self.likelihood.linearise(
            np.clip(coordinates, self.low, self.high), self.straightened
        )
        points, log_density = coordinates.copy(), np.zeros(len(coordinates))
        if len(self.straightened):
            linear, log_density = self._bend(offset, design, coordinates[:, self.straightened])
            points[:, self.straightened] = linear
            offset = offset + (design @ linear[..., np.newaxis])[..., 0]
        log_density += self.likelihood.noise.log_marginal(offset)
        for index, slot in enumerate(self.likelihood.slots):
            if slot.prior:
                log_density += slot.prior.log_density(points[:, index])
        for _, index, value in self._regular:  # flat in the regular coefficients
            log_density += np.log(np.abs(points[:, index] - value))
        is_inside = ((points >= self.low) & (points <= self.high)).all(axis=1)
        return points, np.where(is_inside & np.isfinite(log_density), log_density, -np.inf)

    def _bend(self, offset: Array, design: Array, z: Array) -> tuple[Array, Array]:
        """Return β, and the log of the Jacobian sᵏ/|det R|."""
        rows, count = design.shape[1:]
        system = np.concatenate([design, -offset[..., np.newaxis]], axis=2)
        system *= self._weights[:, np.newaxis]
        upper = np.asarray(np.linalg.qr(np.where(np.isfinite(system), system, 0), mode="r"))
        diagonal = np.diagonal(upper, axis1=1, axis2=2)
        # Adding one keeps s positive where the model passes through the data.
        spread = np.sqrt((diagonal[:, count] ** 2 + 1) / (rows - count + 1))
        right = upper[:, :count, count] + spread[:, np.newaxis] * z * np.sign(diagonal[:, :count])
        linear = np.zeros_like(z)
        for i in reversed(range(count)):  # back substitution, which no singular point can abort
            linear[:, i] = (right[:, i] - (upper[:, i, :count] * linear).sum(axis=1)) / diagonal[
                :, i
            ]
        return linear, count * np.log(spread) - np.log(np.abs(diagonal[:, :count])).sum(axis=1)


def _is_unconstrained(solution: Solution, index: int) -> bool:
    """Tell whether a parameter feels no prior and no bound, either of which would warp its z."""
    slot = solution.likelihood.slots[index]
    ends = zip(solution.interval(index), slot.bounds, strict=True)
    return slot.prior is None and all(end is not None or np.isinf(bound) for end, bound in ends)
