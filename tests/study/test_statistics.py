import numpy as np
import pytest
from scipy import stats

from dhfs.study import statistics


def sample(seeds, missing=0):
    rng = np.random.default_rng(1)
    values = (
        rng.normal(size=(4, 3, seeds)) + np.arange(3)[:, None] * 0.4 + rng.normal(size=(4, 3, 1))
    )
    values[:, :, 1:][rng.random((4, 3, seeds - 1)) < missing] = np.nan
    return values


def fitted(values, formula):
    import pandas as pd
    from statsmodels.formula.api import ols

    instance, algorithm, _ = np.indices(values.shape).reshape(3, -1)
    return ols(
        formula, pd.DataFrame({"y": values.ravel(), "i": instance, "a": algorithm}).dropna()
    ).fit()


@pytest.mark.parametrize(("seeds", "missing", "join"), [(5, 0, "*"), (5, 0.3, "*"), (1, 0, "+")])
def test_anova_agrees_with_statsmodels(seeds, missing, join):
    from statsmodels.stats.anova import anova_lm

    values = sample(seeds, missing)
    theirs = anova_lm(fitted(values, f"y ~ C(a, Sum) {join} C(i, Sum)"), typ=3).drop("Intercept")
    np.testing.assert_allclose(
        [term[1:] for term in statistics.anova(values).terms], theirs.to_numpy()
    )


def test_lsd_intervals_touch_at_the_least_significant_difference():
    values = sample(5)
    low, high = fitted(values, "y ~ C(a) * C(i, Sum)").conf_int().loc["C(a)[T.1]"]
    analysis = statistics.anova(values)
    assert analysis.means[1] - analysis.means[0] == pytest.approx((low + high) / 2)
    assert analysis.half_widths[:2].sum() == pytest.approx((high - low) / 2)


def test_equal_runs_show_no_difference():
    values = np.full((7, 3, 3), 0.1) * np.arange(1, 8)[:, None, None]
    assert statistics.anova(values).terms[0].p == 1
    assert statistics.friedman(values[..., 0]) == (0, 1)
    assert statistics.wilcoxon(np.zeros(7)) == (1, 0, 2 / 128)


def test_friedman_on_a_worked_example():
    costs = np.array([[1, 2, 3], [1, 3, 2], [1, 2, 3], [2, 1, 3]]) * 1.5
    assert statistics.mean_ranks(costs).tolist() == [1.25, 2, 2.75]
    # 12 / (4 * 3 * 4) * (5^2 + 8^2 + 11^2) - 3 * 4 * 4, with two degrees of freedom.
    assert statistics.friedman(costs) == pytest.approx((4.5, np.exp(-4.5 / 2)))


def test_wilcoxon_on_a_worked_example():
    # The negative rank sum is 2. Of 64 ways to sign six ranks, three give at most that, on each
    # side.
    outcome = statistics.wilcoxon(np.array([0, 1.0, -2, 3, 4, 5, 6]))
    assert (outcome.p, outcome.sign) == pytest.approx((6 / 64, 1))


def test_holm_agrees_with_statsmodels():
    from statsmodels.stats.multitest import multipletests

    p_values = np.array([0.04, 0.001, 0.6, 0.03, 0.011, 0.7])
    assert statistics.holm(p_values) == pytest.approx(multipletests(p_values, method="holm")[1])


@pytest.mark.parametrize(
    "differences", [[1, -1, 2, 2, 3, -4, 5], [1, -1], [0.5, 2, -1, 3, 4, 7], [-3, -3, -3]]
)
def test_few_pairs_agree_with_scipy_also_when_ranks_tie(differences):
    assert statistics.wilcoxon(np.array(differences))[0] == pytest.approx(
        stats.wilcoxon(differences).pvalue
    )


@pytest.mark.parametrize("runs", [(3, 3), (4, 7), (8, 8), (30, 29)])
def test_the_rank_sum_test_agrees_with_scipy(runs):
    rng = np.random.default_rng(1)
    ours, theirs = rng.random(runs[0]), rng.random(runs[1]) + 0.3
    outcome = statistics.rank_sum(np.append(ours, np.nan), theirs)
    assert outcome.p == pytest.approx(stats.mannwhitneyu(ours, theirs).pvalue)
    assert outcome.sign == np.sign(np.sign(theirs - ours[:, None]).sum())


def test_tied_runs_do_not_make_three_seeds_significant():
    outcome = statistics.rank_sum(np.full(3, 5.0), np.full(3, 6.0))
    assert outcome == (0.1, 1, 0.1)
    assert statistics.judge([outcome]) == [(0.1, None)]
    assert statistics.rank_sum(np.ones(30), np.ones(30)).p == 1
