import json

import pytest
from helpers import row
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import goldless
from goldless import GoldlessError


def test_the_summaries_of_a_beta():
    result = goldless.prior("beta(9, 3)")
    found, density = row(result["prior"]), result["density"]
    assert (found["mean"], found["mode"]) == pytest.approx((0.75, 0.8))
    assert (found["lower"], found["upper"]) == pytest.approx(stats.beta.interval(0.95, 9, 3))
    assert density["density"].tolist() == pytest.approx(stats.beta.pdf(density["value"], 9, 3))


def test_what_was_stated_stands_beside_what_was_achieved():
    expert = goldless.prior("expert(mode=0.1, below=0.3, sure=0.9)")["statement"]
    assert expert["achieved"].tolist() == pytest.approx([0.1, 0.9])
    published = goldless.prior("published(0.853, 0.809, 0.893)")["statement"]
    assert published["achieved"].tolist() == pytest.approx([0.853, 0.809, 0.893], abs=0.002)


@pytest.mark.parametrize("text", ["0.9", "beta(a, 1)", "beta('x', 1)", "Beta(1, 1)", ""])
def test_what_is_not_a_distribution(text):
    with pytest.raises(GoldlessError):
        goldless.prior(text)


FORMS = ["beta({}, {})", "uniform({}, {})", "pert({}, {}, {})", "halfnormal({})", "normal({}, {})", "gamma({}, {})"]
FORMS += ["lognormal({}, {})", "published({1}, {0}, {2})", "expert({}, below={}, sure={})"]


@settings(max_examples=100)
@given(
    st.sampled_from(FORMS),
    st.lists(st.sampled_from([-1e300, -1, 0, 1e-300, 1e-9, 0.3, 0.999999, 1, 50, 1e9, 1e300]), min_size=3, max_size=3),
)
def test_any_figures_give_a_prior_or_our_own_error(form, figures):
    try:
        assert len(json.loads(goldless.prior(form.format(*sorted(figures))).to_json())["tables"]["prior"]) == 1
    except GoldlessError as error:
        assert error.problem
