"""Sampled posteriors against exact ones, and the convergence checks."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import codes, message, simulated

import ionfit
from ionfit.fitting.noise import Noise
from ionfit.fitting.sampling import sampler
from ionfit.fitting.sampling.diagnostics import diagnose


def rows(result):
    (fit,) = result.datasets
    used = np.array(fit.used)
    return fit.data.conditions.select(used), fit.data.values[used]


def log_marginal(design, target):
    """ln of RSS^(−(n−k)/2)/|det R|: flat priors on the k linear parameters and on ln σ."""
    q, r = np.linalg.qr(design)
    residual = target - q @ (q.T @ target)
    rows, count = design.shape
    return -(rows - count) / 2 * np.log(residual @ residual) - np.log(abs(np.prod(np.diag(r))))


def assert_matches(posterior, grid, log_density):
    density = np.exp(log_density - np.max(log_density))
    density /= integrate.trapezoid(density, grid)
    mean = integrate.trapezoid(grid * density, grid)
    sd = np.sqrt(integrate.trapezoid((grid - mean) ** 2 * density, grid))
    ends = np.interp([0.025, 0.975], integrate.cumulative_trapezoid(density, grid, initial=0), grid)
    assert posterior.converged
    assert posterior.sd == pytest.approx(sd, rel=0.05)
    # The sampling error of an end is 0.03 sd for a Gaussian, and twice that for a long tail.
    assert posterior.interval == pytest.approx(ends, abs=0.2 * sd)


def closest_approach_marginal(result, grid):
    conditions, gamma = rows(result)
    m = conditions.concentration("molality")
    # A and B for a permittivity of 78.38, as in data/classic_reference.csv.
    laws = (-1.174443 * np.sqrt(m) / (1 + 0.3284908 * a * np.sqrt(m)) for a in grid)
    return np.array([log_marginal(m[:, None], np.log(gamma) - law) for law in laws])


def test_the_width_of_a(nacl):
    grid = np.linspace(4, 4.5, 2001)
    assert_matches(nacl.parameters["a"].posterior, grid, closest_approach_marginal(nacl, grid))


@pytest.mark.parametrize(
    ("keywords", "span", "log_prior"),
    [
        ({"bounds": {"a": (1, 4.2)}}, (3.8, 4.2), np.zeros_like),
        ({"prior": {"a": "uniform(4.24,4.3)"}}, (4.24, 4.3), np.zeros_like),
        ({"prior": {"a": "normal(4.2,0.02)"}}, (4, 4.5), stats.norm(4.2, 0.02).logpdf),
        ({"prior": {"a": "normal(6,0.01)"}}, (5.9, 6.1), stats.norm(6, 0.01).logpdf),
        (
            {"prior": {"a": "lognormal(4.3,0.005)"}},
            (4, 4.5),
            stats.lognorm(0.005, scale=4.3).logpdf,
        ),
    ],
)
def test_bounds_and_priors(keywords, span, log_prior):
    result = ionfit.fit(
        "NaCl:activity", "debye-huckel", permittivity=78.38, mcmc=True, seed=2, **keywords
    )
    grid = np.linspace(*span, 2001)
    assert_matches(
        result.parameters["a"].posterior,
        grid,
        closest_approach_marginal(result, grid) + log_prior(grid),
    )
    assert ("prior-conflict" in codes(result)) == (span[0] > 5)


@pytest.mark.parametrize(
    ("data", "free", "span"),
    [
        ("NaBr:activity", ["x"], (0.4, 8)),
        ("LiBr:activity", ["x", "A"], (1.5, 3)),
        ("KCl:activity@hamer_wu_1972", ["x"], (0.4, 8)),  # flat, and across x = 1
    ],
)
def test_the_width_of_x_on_its_curved_ridge(data, free, span):
    result = ionfit.fit(data, "pseudolattice", free=free, max_conc=6, mcmc=True, seed=3)
    conditions, gamma = rows(result)
    m, c = conditions.concentration("molality"), conditions.concentration("molarity")
    target = np.log(gamma * (1 + 2 * 0.018015268 * m))
    columns = [np.ones_like(c), c, np.cbrt(c)]
    if "A" not in free:
        target = target + result.parameters["A"].value * columns.pop()
    grid = np.linspace(*span, 3000)
    regular = (c * np.expm1((x - 1) * np.log(c)) / (x - 1) for x in grid)
    exact = [log_marginal(np.column_stack([*columns, last]), target) for last in regular]
    assert_matches(result.parameters["x"].posterior, grid, np.array(exact))


def test_two_minima_get_their_right_shares():
    keywords = {"fix": {"b": 0.089}, "bounds": {"a": (0.1, 20)}}
    result = ionfit.fit("NaCl:diffusion", "onsager-fuoss", mcmc=True, seed=4, **keywords)
    grid = np.linspace(0.1, 6, 600)
    fits = (ionfit.fit("NaCl:diffusion", "onsager-fuoss", fix={"a": a, "b": 0.089}) for a in grid)
    exact = np.array([-8 * np.log(fit.datasets[0].rms) for fit in fits])
    assert_matches(result.parameters["a"].posterior, grid, exact)


def test_a_linear_model_with_stated_uncertainties_is_gaussian():
    data = simulated("pseudolattice", "activity", np.linspace(0.1, 5, 9), {"B": 0.2}, noise=0.001)
    result = ionfit.fit(data.assign(uncertainty=0.002), "pseudolattice", mcmc=True, seed=5)
    for each in (result.parameters[name] for name in ("B", "D", "C0")):
        assert each.posterior.sd == pytest.approx(each.stderr, rel=0.03)


def test_a_joint_posterior_matches_quadrature_in_two_dimensions():
    result = ionfit.fit("NaCl", "debye-huckel", permittivity=78.38, mcmc=True, seed=6)
    a, b = np.linspace(4.1, 4.4, 301)[:, None, None], np.linspace(0.06, 0.08, 201)[:, None]
    log_density = 0
    for fit in result.datasets:
        used = np.array(fit.used)
        m, y = fit.data.conditions.concentration("molality")[used], fit.data.values[used]
        x, slope = 0.3284908 * a * np.sqrt(m), 1.174443 * np.sqrt(m)
        if fit.property == "activity":
            residual = -slope / (1 + x) + b * m - np.log(y)
        else:
            residual = 1 - slope / x**3 * (x + x / (1 + x) - 2 * np.log1p(x)) + b * m / 2 - y
        log_density = log_density - len(m) / 2 * np.log((residual**2).sum(axis=2))
    assert_matches(
        result.parameters["a"].posterior, a.ravel(), np.logaddexp.reduce(log_density, axis=1)
    )


def test_the_noise_level_is_integrated_out_exactly_above_a_floor():
    noise = Noise(np.zeros(6, dtype=int), np.array([True]), np.array([0.01]), np.ones(1))
    sizes = np.array([1e-5, 0.005, 0.02, 0.3])

    def exact(size):
        return integrate.quad(
            lambda s: s**-7 * np.exp(-3 * size**2 / s**2), 0.01, 50, points=[0.03, 0.3, 3], epsabs=0
        )[0]

    found = noise.log_marginal(np.outer(sizes, np.ones(6)))
    assert np.diff(found) == pytest.approx(
        np.diff(np.log([exact(size) for size in sizes])), rel=1e-6
    )


def test_a_seed_gives_the_same_chain_and_the_global_state_is_left_alone(nacl):
    before = np.random.get_state()[1].copy()
    other = ionfit.fit("NaCl:activity", "debye-huckel", permittivity=78.38, mcmc=True)
    assert np.array_equal(nacl.rerun().samples("a"), nacl.samples("a"))
    assert np.array_equal(other.rerun().samples("a"), other.samples("a"))
    assert not np.array_equal(other.samples("a"), nacl.samples("a"))
    assert np.array_equal(np.random.get_state()[1], before)
    assert nacl.samples("a").shape == (nacl.sampling.steps, nacl.sampling.walkers)


def test_the_checks_catch_each_way_of_not_converging():
    good = np.random.default_rng(0).standard_normal((200, 256, 1))
    frozen, apart = good.copy(), good.copy()
    frozen[:, 7] = 0.1
    apart[:, :128] += 1
    assert diagnose(good, ["a"], 10_000).fault == ""
    assert "1 walker never moved" in diagnose(frozen, ["a"], 10_000).fault
    assert "disagree on a" in diagnose(apart, ["a"], 10_000).fault
    assert "short of 10,000" in diagnose(good[:20], ["a"], 10_000).fault


def test_a_chain_cut_short_is_not_passed_off_as_converged(monkeypatch):
    monkeypatch.setattr(sampler, "_FIRST_STEPS", 20)
    monkeypatch.setattr(sampler, "_MOST_STEPS", 20)
    result = ionfit.fit("KCl:activity", "debye-huckel", mcmc=True, seed=1)
    assert (result.verdict, result.sampling.converged) == ("caution", False)
    assert "not-converged" in codes(result)
    assert "not converged" in repr(result)


def test_an_improper_posterior_is_not_sampled():
    result = ionfit.fit("NaCl:osmotic", "pseudolattice", free=["C0"], mcmc=True)
    assert result.sampling is None
    assert "C0" in message(result, "not-sampled")
