"""A slow and plain account of a study's probabilities, to judge the kernel by."""

import itertools

import numpy as np
from helpers import study_of
from random_studies import ACCURACY
from scipy import optimize, special, stats

from goldless.model.kernel.layout import Link
from goldless.running.variant import Variant

Z = np.linspace(-9, 9, 3001)
WEIGHTS = stats.norm.pdf(Z) * (Z[1] - Z[0])
LINKS = {"logit": (special.logit, special.expit), "probit": (special.ndtri, special.ndtr)}


def model_of(study):
    return Variant(study).model


def table_of_pairs(margins, associations):
    """By pattern. `associations` is a triangular matrix."""
    patterns = np.array(list(itertools.product((0, 1), repeat=len(margins))))
    joint = np.einsum("pj,jk,pk->p", patterns, associations, patterns)

    def table(main):
        return special.softmax(patterns @ main + joint)

    main = optimize.minimize(lambda a: special.logsumexp(patterns @ a + joint) - a @ margins, np.zeros(len(margins))).x
    main = optimize.root(lambda a: special.logit(table(a) @ patterns) - special.logit(margins), main, tol=1e-13).x
    return dict(zip(map(tuple, patterns.tolist()), table(main), strict=True))


class Plain:
    """One subject at a time, straight from the definitions."""

    def __init__(self, frame, tests, keys):
        self.frame, self.keys = frame, keys
        self.owner = {name: test.get("same_as", name) for name, test in tests.items()}
        self.tests = {name: tests[owner] for name, owner in self.owner.items()}
        self.model = model_of(study_of(frame, tests, **keys))
        self.panel = (frame["source"] == "panel") & ("panel" in keys["data"])

    def at(self, values):
        links = {Link.LOGIT: special.expit, Link.PROBIT: special.ndtr, Link.LOG: np.exp}
        self.named, self.tables = [], {}
        for parameter, value in zip(self.model.parameters, values, strict=True):
            if parameter.link == Link.CURVE:
                value = self.model.slot_draws(values[None], np.array([parameter.slot])).item()
            self.named.append((parameter.label, links.get(parameter.link, float)(value)))
        return self

    def value(self, quantity, test, subject, stated=None):
        if isinstance(stated, float):
            return stated
        (found,) = [
            value
            for label, value in self.named
            if (label.quantity, label.test) == (quantity, test) and all(subject[c] == v for c, v in label.group.items())
        ]
        return found

    def shift(self, quantity, test, subject, covariates, slopes=None):
        total = 0.0
        for column in covariates:
            x = self.frame["age"] if column == "age" else 1.0 * (self.frame["sex"] == "m")
            of_a_test = any(
                column in each[f"{name}_covariates"] for each in self.tests.values() for name in ACCURACY.values()
            )
            weights = self.frame["count"] * (~self.panel | of_a_test)
            mean, stated = np.average(x, weights=weights), (slopes or {}).get(column)
            scaled = column == "age" and not isinstance(stated, float)
            unit = np.sqrt(np.average((x - mean) ** 2, weights=weights)) if scaled else 1
            slope = self.value(f"{quantity}_odds_ratio", test, {"term": "age" if column == "age" else "sex=m"}, stated)
            total += slope * (x[subject.name] - mean) / unit
        return total

    def positive(self, name, status, subject, correct=None, at_mean=False):
        accuracy, test, name = ACCURACY[status], self.tests[name], self.owner[name]
        if "pooling" in test and at_mean:
            correct = self.value(f"{accuracy}_typical", name, subject, test.get(accuracy))
        elif correct is None:
            correct = self.value(accuracy, name, subject, None if "pooling" in test else test.get(accuracy))
        shift = 0 if at_mean else self.shift(accuracy, name, subject, test[f"{accuracy}_covariates"])
        correct = special.expit(special.logit(correct) + shift)
        return correct if status == "infected" else 1 - correct

    def cut(self, name, value):
        test = self.tests[name]
        if "distribution" in test:
            return int(value >= 1 if test["distribution"] == "normal" else value < 1)
        return int(value in test.get("positive", [1]))

    def graded(self, name, status, subject, value, p, anchor, effect=0.0, link="logit"):
        """The chance, or density, of a value. `anchor` is P(positive) before covariates and pooling."""
        test, owner = self.tests[name], self.owner[name]
        if "distribution" in test:
            spread, (low, high) = self.value(f"spread_{status}", owner, subject), test["limits"]
            if test["distribution"] == "normal":
                curve = stats.norm(1 + spread * (special.ndtri(p) + effect), spread)
                return curve.cdf(low) if value <= low else curve.pdf(value)
            curve = stats.norm(-spread * (special.ndtri(p) + effect), spread)
            return curve.sf(np.log(high)) if value >= high else curve.pdf(np.log(value))
        anchor = anchor if "pooling" in test or test[f"{ACCURACY[status]}_covariates"] else p
        first, second = (
            self.value(f"level_{status}", owner, {**subject, "cutoff": code})
            for code in ("1", "3" if 3 in test["positive"] else "2")
        )
        if 3 in test["positive"]:
            beyond, place = [1 - (1 - anchor) * first, anchor, anchor * second], int(value)
        else:
            beyond, place = [1 - (1 - anchor) * first * second, 1 - (1 - anchor) * first, anchor], 3 - int(value)
        beyond = special.expit(special.logit(beyond) + special.logit(p) - special.logit(anchor))
        beyond = [1, *(LINKS[link][1](LINKS[link][0](each) + effect) for each in beyond), 0]
        return beyond[place] - beyond[place + 1]

    def chain(self, block, results, subject, at_mean=False):
        names, status, total = block["tests"], block["among"], 1.0
        for place, name in enumerate(names):
            given = [f"{earlier}{'+' if results[earlier] else '-'}" for earlier in names[:place]]
            label = f"{name}{'+' if status == 'infected' else '-'} | {', '.join([*given, status])}"
            p = self.positive(
                name, status, subject, self.value("conditional", label, subject) if place else None, at_mean
            )
            total *= p if results[name] else 1 - p
        return total

    def margin(self, block, name, subject, at_mean):
        if block.get("kind") != "conditional":
            return self.positive(name, block["among"], subject, at_mean=at_mean)
        patterns = (
            dict(zip(block["tests"], each, strict=True))
            for each in itertools.product((0, 1), repeat=len(block["tests"]))
        )
        return sum(self.chain(block, each, subject, at_mean) for each in patterns if each[name])

    def block(self, block, results, values, subject):
        """The probability of a complete pattern of the block's tests, with the `values` of some graded ones."""
        names, status, joined = block["tests"], block["among"], "+".join(block["tests"])
        margins = {
            n: [self.margin(block, n, subject, at_mean) for at_mean in (False, True)] for n in names if n in values
        }
        if block.get("kind") == "random-effect":
            (link, inverse), total = LINKS[block["link"]], WEIGHTS
            for name in names:
                effect = Z * self.value(
                    f"scale_{status}", self.owner[name] if block["scale_by_test"] else joined, subject, block["scale"]
                )
                if name in values:
                    total = total * self.graded(
                        name, status, subject, values[name], *margins[name], effect, block["link"]
                    )
                else:
                    total = total * inverse(
                        (link(self.positive(name, status, subject)) + effect) * (1 if results[name] else -1)
                    )
            return total.sum()
        details = [
            self.graded(n, status, subject, values[n], p, anchor) / (p if results[n] else 1 - p)
            for n, (p, anchor) in margins.items()
        ]
        return self.at_cutoffs(block, results, subject) * np.prod(details)

    def at_cutoffs(self, block, results, subject):
        names, status, joined = block["tests"], block["among"], "+".join(block["tests"])
        if block.get("kind") == "conditional":
            return self.chain(block, results, subject)
        chances = [self.positive(name, status, subject) for name in names]
        if len(names) == 1:
            return chances[0] if results[names[0]] else 1 - chances[0]
        if block["kind"] == "pairs":
            if (key := (joined, status, *chances)) not in self.tables:
                associations = np.zeros((len(names), len(names)))
                for pair in block.get("pairs", itertools.combinations(names, 2)):
                    associations[tuple(map(names.index, pair))] = self.value(
                        f"log_odds_ratio_{status}", "+".join(sorted(pair)), {}
                    )
                self.tables[key] = table_of_pairs(np.array(chances), associations)
            return self.tables[key][tuple(results[name] for name in names)]
        a, b = chances
        low = 0 if block["sign"] == "positive" else -min(a * b, (1 - a) * (1 - b))
        covariance = low + self.value(f"strength_{status}", joined, subject, block["strength"]) * (
            min(a, b) - a * b - low
        )
        first, second = (results[name] for name in names)
        return (a if first else 1 - a) * (b if second else 1 - b) + (covariance if first == second else -covariance)

    def chance(self, acts_as, known, subject, values=()):
        """Of some results, with the others summed out."""
        blocks = [block for block in self.keys["dependence"] if acts_as[block["tests"][0]] == block["among"]]
        blocks += [{"tests": [n], "among": acts_as[n]} for n in self.tests if not any(n in b["tests"] for b in blocks)]
        total = 1.0
        for block in blocks:
            options = itertools.product(*([known[name]] if name in known else [0, 1] for name in block["tests"]))
            total *= sum(
                self.block(block, dict(zip(block["tests"], each, strict=True)), values, subject) for each in options
            )
        return total

    def prevalence(self, subject, pooled=True, free=False):
        stated = self.keys["prevalence"]
        if self.panel[subject.name]:
            return subject["known"]
        log_odds = special.logit(self.value("prevalence", None, subject))
        log_odds += self.shift("prevalence", None, subject, stated["covariates"], stated.get("slopes"))
        log_odds += self.value("cluster_effect", None, subject) if stated["clusters"] else 0
        size = subject["size"] if pooled and "pool_size" in self.keys["data"] else 1
        return 0.0 if free else 1 - special.expit(-log_odds) ** size

    def classes(self, subject, **keys):
        """Each class's share, whether it is infected, and how each test acts in it."""
        prevalence = self.prevalence(subject, **keys)
        quality = self.keys.get("sample_quality", {"good": 1.0, "tests": []})
        good = self.value("good_samples", None, subject, quality["good"])
        poor = {name: "uninfected" if name in quality["tests"] else "infected" for name in self.tests}
        return [
            (prevalence * good, 1, dict.fromkeys(self.tests, "infected")),
            (prevalence * (1 - good), 1, poor),
            (1 - prevalence, 0, dict.fromkeys(self.tests, "uninfected")),
        ]

    def log_likelihood(self):
        stated, by_herd = self.keys["prevalence"], {}
        for _, subject in self.frame.iterrows():
            values = {name: subject[name] for name in self.tests if not np.isnan(subject[name])}
            known = {name: self.cut(name, value) for name, value in values.items()}
            values = {
                name: value for name, value in values.items() if self.tests[name].keys() & {"levels", "distribution"}
            }
            status = subject["known"] if "status" in self.keys["data"] else np.nan
            chances = [
                (np.isnan(status) or status == ill) and self.chance(acts, known, subject, values)
                for _, ill, acts in self.classes(subject)
            ]
            shares = [[share for share, _, _ in self.classes(subject, free=free)] for free in (False, True)]
            herd = None if self.panel[subject.name] or "infected_groups" not in stated else tuple(subject[stated["by"]])
            with np.errstate(divide="ignore"):
                by_herd[herd] = by_herd.get(herd, 0) + subject["count"] * np.log(
                    np.array(shares) @ np.array(chances, float)
                )
        infected = self.value("infected_groups", None, {}) if "infected_groups" in stated else 1
        return sum(
            each[0] if herd is None else special.logsumexp(each, b=[infected, 1 - infected])
            for herd, each in by_herd.items()
        )
