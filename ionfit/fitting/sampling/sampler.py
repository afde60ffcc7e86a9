"""Running emcee until the chain has converged, or plainly has not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionfit.fitting.sampling.diagnostics import ENSEMBLES, Diagnosis, diagnose
from ionfit.fitting.sampling.posterior import Posterior
from ionfit.fitting.sampling.proposal import learn_proposal
from ionfit.fitting.solution import Solution
from ionfit.records import Array

Progress = Callable[[str, int, int], None]
"""Told the stage, how much of it is done, and how much there is as far as is known."""

WALKERS = 128
_WARM_UP_STEPS = 30
_FIRST_STEPS = 140
_MOST_STEPS = 2000
_STEPS_PER_REPORT = 20
_INDEPENDENT_SHARE = 0.8
_MISSED_BY = 10  # in log density


class CannotSample(Exception):
    """The posterior cannot be sampled. The message says why."""


@dataclass(frozen=True)
class Chain:
    """The draws of all the free parameters, after warm-up."""

    draws: dict[str, Array]
    """Each of shape (steps, walkers)."""
    ess: dict[str, float]
    rhat: dict[str, float]
    fault: str


def sample(solutions: Sequence[Solution], seed: int, ess: int, progress: Progress) -> Chain:
    """Sample independent likelihoods, each by two ensembles, to one common length."""
    solutions = [solution for solution in solutions if solution.likelihood.slots]
    seeds = np.random.SeedSequence(seed).spawn(len(solutions))
    runs = [_Run(each, own) for each, own in zip(solutions, seeds, strict=True)]
    steps, planned = 0, _FIRST_STEPS
    while True:
        while steps < planned:
            batch = min(_STEPS_PER_REPORT, planned - steps)
            for run in runs:
                run.advance(batch)
            steps += batch
            progress("Sampling", steps, planned)
        results = [run.checked(ess) for run in runs]
        faults = [diagnosis.fault for _, diagnosis in results if diagnosis.fault]
        if not faults or steps >= _MOST_STEPS:
            break
        lowest = min(np.nan_to_num(diagnosis.ess).min() for _, diagnosis in results)
        growth = np.clip(1.15 * ess / max(lowest, 1), 1.3, 4)
        planned = min(int(steps * growth), _MOST_STEPS)

    chain = Chain({}, {}, {}, "; ".join(faults))
    for run, (draws, diagnosis) in zip(runs, results, strict=True):
        chain.draws.update(zip(run.names, draws.transpose(2, 0, 1), strict=True))
        chain.ess.update(zip(run.names, diagnosis.ess.tolist(), strict=True))
        chain.rhat.update(zip(run.names, diagnosis.rhat.tolist(), strict=True))
    return chain


class _Run:
    """Separately started ensembles on one posterior."""

    def __init__(self, solution: Solution, seed: np.random.SeedSequence) -> None:
        import emcee

        self.names = [slot.name for slot in solution.likelihood.slots]
        self._posterior = posterior = Posterior(solution)
        for index, slot in enumerate(solution.likelihood.slots):
            is_confined = slot.prior or np.isfinite(slot.bounds).all()
            if solution.covariance.is_singular[index] and not is_confined and slot.declared.linear:
                raise CannotSample(
                    f"the data say nothing of {slot.name}, which has no bounds and no prior"
                )
        at_best = solution.best.point.copy()
        at_best[posterior.straightened] = 0
        self._best_density = posterior.log_density(at_best[np.newaxis])[0]
        self._samplers = []
        for own in seed.spawn(ENSEMBLES):
            # emcee would otherwise copy NumPy's global random state.
            random = np.random.RandomState(np.random.MT19937(own))
            if (learned := learn_proposal(posterior, solution, random, WALKERS)) is None:
                raise CannotSample("no start was found inside the bounds and priors")
            mixture, starts = learned
            moves = [
                (emcee.moves.MHMove(mixture.propose), _INDEPENDENT_SHARE),
                (emcee.moves.DEMove(), 1 - _INDEPENDENT_SHARE),
            ]
            sampler = emcee.EnsembleSampler(
                WALKERS, len(self.names), posterior.log_density, moves=moves, vectorize=True
            )
            state = emcee.State(starts, random_state=random.get_state())
            sampler.run_mcmc(state, _WARM_UP_STEPS, store=False, skip_initial_state_check=True)
            self._samplers.append(sampler)
        self._draws = np.empty((0, ENSEMBLES * WALKERS, len(self.names)))

    def advance(self, steps: int) -> None:
        """Take more steps, and keep them as parameters rather than as coordinates."""
        fresh = []
        for sampler in self._samplers:
            sampler.reset()
            sampler.run_mcmc(None, steps, skip_initial_state_check=True)
            coordinates = sampler.get_chain()
            points = coordinates.reshape(-1, len(self.names))
            if len(self._posterior.straightened):
                points = self._posterior.evaluate(points)[0]
            fresh.append(points.reshape(coordinates.shape))
        self._draws = np.concatenate([self._draws, np.concatenate(fresh, axis=1)])

    def checked(self, ess: int) -> tuple[Array, Diagnosis]:
        """Return the draws so far and their diagnosis."""
        diagnosis = diagnose(self._draws, self.names, ess)
        # Two ensembles can agree with each other in the wrong place.
        highest = min(sampler.get_log_prob().max() for sampler in self._samplers)
        if highest < self._best_density - _MISSED_BY - len(self.names):
            diagnosis = replace(diagnosis, fault="it never came near the best fit")
        return self._draws, diagnosis
