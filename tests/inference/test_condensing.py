"""A few weighted patterns in place of many must change no answer."""

import numpy as np
import pandas as pd
import pytest
from helpers import study_of
from scipy import special

from goldless.inference import averages, drawing
from goldless.inference.estimates import readers
from goldless.running.variant import Variant
from goldless.support.condensing import condensed


def study():
    rng = np.random.default_rng(0)
    age = rng.uniform(1, 80, 600)
    ill = rng.random(600) < special.expit(-2 + 0.03 * age)
    frame = pd.DataFrame({"age": age, **{t: 1 * (rng.random(600) < np.where(ill, 0.85, 0.05)) for t in "abc"}})
    return study_of(
        frame, {"a": {"sensitivity_covariates": ["age"]}, "b": {}, "c": {}}, prevalence={"covariates": ["age"]}
    )


def test_smooth_terms_condense_to_few_positive_weights_and_rough_ones_do_not():
    rng = np.random.default_rng(0)
    x, weights, slopes = rng.normal(size=3000), rng.uniform(1, 3, 3000), rng.normal(size=(300, 2))
    terms = np.logaddexp(0, slopes[:, :1] + slopes[:, 1:] * x)
    fewer = condensed(terms[:150], weights, 1e-2)
    assert (fewer >= 0).all() and np.count_nonzero(fewer) < 60
    assert np.quantile(np.abs(terms[150:] @ (fewer - weights)), 0.9) < 1e-2
    assert condensed(rng.normal(size=(150, 3000)), weights, 1e-2) is None


def test_the_likelihood_that_is_sampled_is_the_exact_one_over_the_whole_posterior(monkeypatch):
    used, drawn = [], drawing._condensed
    monkeypatch.setattr(drawing, "_condensed", lambda *arguments: used.append(drawn(*arguments)) or used[-1])
    posterior = Variant(study()).posterior
    observed = posterior.model.observed
    assert np.count_nonzero(used[-1]) < len(observed.counts) / 3
    errors = np.log(posterior.model.joint(posterior.values, observed.rows).sum(axis=2)) @ (used[-1] - observed.counts)
    assert errors.std() < drawing.LIKELIHOOD_ERROR / 4


def test_a_condensing_that_does_not_hold_is_not_used(monkeypatch):
    monkeypatch.setattr(drawing, "_condensed", lambda model, values: model.observed.counts * (np.arange(600) % 2) * 2)
    found = Variant(study(), drawing.Settings(draws=20, chains=1)).posterior
    monkeypatch.setattr(drawing, "_condensed", lambda model, values: None)
    assert np.array_equal(found.values, Variant(study(), drawing.Settings(draws=20, chains=1)).posterior.values)


def test_averages_over_a_few_strata_are_those_over_all(monkeypatch):
    posterior = Variant(study(), drawing.Settings(draws=250)).posterior

    def figures():
        return np.concatenate([reader.read(posterior.values) for reader in readers(posterior.model, 1000)])

    quick = figures()
    monkeypatch.setattr(averages, "_MANY_STRATA", 10**6)
    assert not np.array_equal(quick, figures())
    assert quick == pytest.approx(figures(), abs=1e-5)
