"""Default fits of larger models, to convergence, on the synthetic studies of synthetic.py."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
import synthetic
from measure import Figure, Settings, at_most, command
from peer import JAGS, NUMPYRO, NUTPIE, Draws, Job
from quadrature import coarsest_grid
from race import Fits, accuracies, beside, each_of, fits
from scipy.special import expit, ndtr
from synthetic import FOUR, THREE, Synthetic

_GRADIENT_PEERS = (NUMPYRO, NUTPIE)


def _fits(settings: Settings, study: Callable[[int], Synthetic], size: int, unit: str) -> Fits:
    return fits(settings, f"{size:,} {unit}", study(size).written(settings.folder))


def _tenfold(
    settings: Settings, study: Callable[[int], Synthetic], size: int, unit: str, small: Fits, times: float
) -> Iterator[Figure]:
    large = _fits(settings, study, size * settings.size(10, 2), unit)
    yield from (large.figure(), at_most(f"{large.name} over {small.name}", large.seconds / small.seconds, times))


def _start(tests: dict[str, tuple[float, float]]) -> dict[str, np.ndarray]:
    return dict(zip(("sensitivity", "specificity"), np.array(list(tests.values())).T, strict=True))


def _standard(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / values.std()


def covariate(settings: Settings) -> Iterator[Figure]:
    table, ours = synthetic.covariate(2000).table, _fits(settings, synthetic.covariate, 2000, "subjects")
    age = table["age"].to_numpy()

    def reported(draws: Draws) -> Draws:
        at_mean = draws["at_mean"][..., None]
        each = expit(np.log(at_mean / (1 - at_mean)) + draws["slope"][..., None] * _standard(age))
        odds_ratio = {"prevalence_odds_ratio (term=age)": np.exp(draws["slope"] / age.std())}
        return {"prevalence": each.mean(axis=2), **odds_ratio, **accuracies(FOUR, draws)}

    data = {"x": table[list(FOUR)].to_numpy(), "age": _standard(age)}
    job = Job("covariate", data, _start(FOUR) | {"at_mean": 0.3, "slope": 0.5})
    yield ours.figure()
    yield from beside(settings, {"goldless": (ours, 5)}, _GRADIENT_PEERS, job, reported)
    yield from _tenfold(settings, synthetic.covariate, 2000, "subjects", ours, 12)


def effect_and_covariate(settings: Settings) -> Iterator[Figure]:
    """The two sensitivities under the effect are not scored, since a peer draws those of a typical subject."""
    study = synthetic.effect_and_covariate
    table, ours = study(2000).table, _fits(settings, study, 2000, "subjects")
    age = table["age"].to_numpy()

    def reported(draws: Draws) -> Draws:
        return {
            "prevalence": draws["prevalence"],
            "scale_infected of a+b": draws["scale"],
            "sensitivity_odds_ratio of a (term=age)": np.exp(draws["slope"] / age.std()),
            **each_of("sensitivity", "cd", draws["sensitivity"][..., 2:]),
            **each_of("specificity", FOUR, draws["specificity"]),
        }

    data = {"x": table[list(FOUR)].to_numpy(), "age": _standard(age), **dict(zip("zw", coarsest_grid(), strict=True))}
    start = _start(FOUR) | {"prevalence": 0.3, "scale": 1.0, "slope": -0.5}
    yield ours.figure(5)
    job = Job("effect_and_covariate", data, start, chains=1)
    yield from beside(settings, {"goldless": (ours, None)}, _GRADIENT_PEERS, job, reported)
    yield _fits(settings, study, settings.size(20_000, 4000), "subjects").figure(60)


def lognormal(settings: Settings) -> Iterator[Figure]:
    table, ours = synthetic.lognormal(5000).table, _fits(settings, synthetic.lognormal, 5000, "subjects")

    def reported(draws: Draws) -> Draws:
        found = {"prevalence": draws["prevalence"], **accuracies("c", draws)}
        for row, (accuracy, status) in enumerate((("sensitivity", "infected"), ("specificity", "uninfected"))):
            found |= each_of(accuracy, "ab", ndtr(draws["probit"][:, :, row]))
            found |= each_of(f"spread_{status}", "ab", draws["spread"][:, :, row])
        return found

    data = {"values": np.log(table[["a", "b"]].to_numpy()), "x": table[["c"]].to_numpy()}
    start = _start({"c": FOUR["c"]}) | {"prevalence": 0.3, "spread": np.full((2, 2), 0.7), "probit": np.ones((2, 2))}
    yield ours.figure(5)
    yield from beside(settings, {"goldless": (ours, 5)}, _GRADIENT_PEERS, Job("lognormal", data, start), reported)
    yield from _tenfold(settings, synthetic.lognormal, 5000, "subjects", ours, 12)


def bands(settings: Settings) -> Iterator[Figure]:
    yield fits(settings, "3,663 subjects, two tests in bands", synthetic.bands().written(settings.folder)).figure(2)


def meta_analysis(settings: Settings) -> Iterator[Figure]:
    study = synthetic.meta_analysis()
    ours = fits(settings, "37 studies", study.written(settings.folder))
    tp, fn, tn, fp = study.table["count"].to_numpy().reshape(-1, 4).T

    def reported(draws: Draws) -> Draws:
        found = {"accuracy_correlation of test": 2 * draws["share"] - 1}
        for place, (accuracy, logits) in enumerate((("sensitivity", "u"), ("specificity", "v"))):
            found |= {f"{accuracy}_{name} of test": draws[name][..., place] for name in ("typical", "scale")}
            studies = [f"test (study={name})" for name in study.table["study"].unique()]
            found |= each_of(accuracy, studies, expit(draws[logits]))
        return found

    start = {"typical": [0.65, 0.95], "scale": [0.7, 0.7], "share": 0.5, "u": tp * 0 + 0.6, "v": tp * 0 + 3.0}
    job = Job("meta-analysis", {"tp": tp, "tn": tn, "infected": tp + fn, "uninfected": tn + fp}, start, 5000)
    yield ours.figure(2)
    yield from beside(settings, {"goldless": (ours, 10)}, [JAGS], job, reported)


def households(settings: Settings) -> Iterator[Figure]:
    study = synthetic.households(2000, 700)
    ours = fits(settings, "2,000 subjects in 700 households", study.written(settings.folder))
    household = study.table["household"].to_numpy()

    def reported(draws: Draws) -> Draws:
        odds = (draws["typical"] / (1 - draws["typical"]))[..., None]
        each = expit(np.log(odds) + draws["scale"][..., None] * draws["deviates"])
        found = {"prevalence": each @ np.bincount(household) / len(household)}
        return found | {"cluster_scale (term=household)": draws["scale"]} | accuracies(THREE, draws)

    start = _start(THREE) | {"typical": 0.2, "scale": 1.0, "deviates": np.zeros(700)}
    job = Job("households", {"x": study.table[list(THREE)].to_numpy(), "household": household}, start, chains=2)
    yield ours.figure(15)
    yield from beside(settings, {"goldless": (ours, None)}, _GRADIENT_PEERS, job, reported)


def herds(settings: Settings) -> Iterator[Figure]:
    many = settings.size(1000, 200)
    table, patterns = synthetic.herds(many).table, np.array(list(itertools.product((0, 1), repeat=3)))
    small, ours = (_fits(settings, synthetic.herds, count, "herds of 200") for count in (many // 10, many))

    def reported(draws: Draws) -> Draws:
        found = {f"prevalence (herd={herd})": expit(draws["log_odds"][..., herd]) for herd in range(many)}
        return found | {f"prevalence_{name}": draws[name] for name in ("typical", "scale")} | accuracies(THREE, draws)

    counts = np.bincount(table[["herd", *THREE]].to_numpy() @ [8, 4, 2, 1], minlength=8 * many).reshape(many, 8)
    start = _start(THREE) | {"typical": 0.2, "scale": 1.0, "log_odds": np.full(many, -1.5)}
    yield from (small.figure(), ours.figure(60), at_most("the one over the other", ours.seconds / small.seconds, 25))
    job = Job("herds", {"x": patterns, "counts": counts}, start, chains=2)
    yield from beside(settings, {"goldless": (ours, 5)}, _GRADIENT_PEERS, job, reported)


def free_herds(settings: Settings) -> Iterator[Figure]:
    """A whole process, for its memory."""
    many = settings.size(1000, 200)
    usage = command("fit", synthetic.herds(many, free=0.4).written(settings.folder), "--json")
    yield from usage.figures(f"`goldless fit` of {many:,} herds of 200, 40% of them free", 60, 1000)
    converged = '"not-converged"' not in usage.output
    yield Figure("converged", "yes" if converged else "no", "yes", converged)


def accuracy_in_groups(settings: Settings) -> Iterator[Figure]:
    study = synthetic.accuracy_in_groups
    small = _fits(settings, study, 20, "groups")
    yield small.figure()
    yield from _tenfold(settings, study, 20, "groups", small, 11)
    many = settings.size(200, 40)
    usage = command("report", study(many).written(settings.folder), "--out", settings.folder / "report.html")
    yield from usage.figures(f"`goldless report` of {many} groups", 20)
