"""Who among the notified was infected, and how many, where and when."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from goldless.cases.classification import observed_categories
from goldless.cases.growth import Window, growth_row
from goldless.cases.window import window_of
from goldless.data.groups import NO_GROUP, PERIODS, Group
from goldless.data.subjects import Subjects
from goldless.model.design.reuse import columns_behind
from goldless.running.variant import Variant
from goldless.sampling.diagnostics import interval, interval_rows
from goldless.study.values import Text
from goldless.support import limits
from goldless.support.arrays import (
    BATCH_NUMBERS,
    Bools,
    Floats,
    Ints,
    batches,
    distinct,
    ratio,
    spread_over,
    stream,
    sum_by,
)
from goldless.support.errors import Notice, StudyError, listed, quoted
from goldless.support.results import Findings, Row

_GROWTH_DRAWS = 4000
_MOST_BINOMIALS = 20_000_000  # past this many, a group's count is drawn whole if it is nearly normal,
_NEARLY_NORMAL = 10  # which is where its variance, given the parameters, is at least this
_TO_A_VALUE = 20  # subjects


def count_burden(per: list[str], stated_window: tuple[str, str] | None, variant: Variant) -> Findings:
    if variant.model.spec.data and variant.model.spec.data.pool_size:
        raise StudyError("burden counts infected subjects, and a row here is a pool. Use fit.", "data.pool_size")
    subjects = _notified(variant)
    codes, groups = _groups(subjects, per)
    window = window_of(subjects, stated_window)
    names, category = observed_categories(subjects) if variant.spec.classification else ([], codes)
    values, everyone = variant.posterior.values, np.zeros(len(subjects), int)
    limits.require(len(groups) * len(values), limits.STORED_NUMBERS, "groups times draws", "Use fewer groups.")
    found = Findings({"total": _burden_rows(variant, everyone, [{}]), "cases": _cases(variant)})
    if per:
        found.tables["burden"] = _burden_rows(variant, codes, groups)
    if names:
        counts = np.bincount(codes * len(names) + category, subjects.count, len(groups) * len(names))
        keys = itertools.product(groups, names)
        found.tables["categories"] = [
            {"group": g, "category": c, "observed": int(n)} for (g, c), n in zip(keys, counts, strict=True)
        ]
    if window is not None:
        found.tables["growth"] = _growth_rows(variant, window, names, category)
    pulled = _pulled_together(variant, list(dict.fromkeys(per if window is None else [*per, "week"])))
    found.notices = [*variant.fit_notices(), *pulled, *_mixed_years(subjects, per), *(window.notices if window else ())]
    return found


def _notified(variant: Variant) -> Subjects:
    """All but the validation panels."""
    return variant.model.strata.survey.surveyed


def _patterns(variant: Variant) -> Ints:
    return np.asarray(variant.model.observed.of_subject[~variant.model.strata.survey.panel])


def _growth_rows(variant: Variant, window: Window, names: list[str], category: Ints) -> list[Row]:
    """Of notifications, each category, the first categories together ("confirmed or probable"), and infections."""
    inside, times = window.codes >= 0, len(window.days)
    members = [("notifications", inside), *((name, inside & (category == index)) for index, name in enumerate(names))]
    members += [(" or ".join(names[:count]), inside & (category < count)) for count in range(2, len(names))]
    series = [
        (name, np.bincount(window.codes[rows], _notified(variant).count[rows], times)[None].astype(float))
        for name, rows in members
    ]
    values = variant.posterior.thinned(min(_GROWTH_DRAWS, max(BATCH_NUMBERS // times, 1)))
    series.append(("infections", _infections(variant, values, window.codes, times)))
    rng = stream(variant.settings.seed, "growth")
    return [growth_row(name, counts, window, rng) for name, counts in series]


def _groups(subjects: Subjects, per: list[str]) -> tuple[Ints, list[Group]]:
    """The combinations that occur, except that every week or month appears, with or without cases."""
    in_time = [name for name in per if name in PERIODS][:1] if not set(PERIODS) <= set(per) else []
    others = subjects.grouping(name for name in per if name not in in_time)
    if not in_time:
        return others.codes, others.groups
    period = _without_gaps(subjects, in_time[0])
    limits.require(len(others) * len(period.levels), limits.TABLE_ROWS, "groups", "Use fewer columns.")
    crossed = ({**group, in_time[0]: level} for group in others.groups for level in period.levels)
    return others.codes * len(period.levels) + period.codes, [{name: group[name] for name in per} for group in crossed]


def _without_gaps(subjects: Subjects, name: str) -> Text:
    """A column of week or month numbers gains those that it skips. A long gap is the turn of a year, and stays."""
    text = subjects.labels(name)
    if not all(level.isdecimal() or level == NO_GROUP for level in text.levels):
        return text
    levels: list[str] = []
    for level in text.levels:
        if levels and level != NO_GROUP and int(level) - int(levels[-1]) <= (20 if name == "week" else 4):
            levels += map(str, range(int(levels[-1]) + 1, int(level)))
        levels.append(level)
    return Text(np.array([levels.index(level) for level in text.levels])[text.codes], levels)


def _mixed_years(subjects: Subjects, per: list[str]) -> Iterator[Notice]:
    for name in (name for name in per if name in PERIODS):
        text = subjects.labels(name)
        if subjects.dates is not None:
            days = pd.Series(subjects.dates.days).groupby(text.codes)
            spans = days.max() - days.min()
            if any(span > 300 and text.levels[code] != NO_GROUP for code, span in spans.items()):
                seen = f"the column {quoted(name)} gives one value to dates of different years, so they are added up."
                yield Notice("mixed-years", f"{seen} Rename it, so that the date is used instead.")


def _chances(variant: Variant, values: Floats) -> Iterator[tuple[slice, Floats]]:
    """P(infected | results) for a few observed patterns at a time: draws × patterns."""
    model = variant.model
    for part in batches(len(model.observed.rows), len(values) * len(model.classes)):
        joint = model.joint(values, model.observed.rows[part])
        yield part, np.minimum(ratio(joint[..., model.infected].sum(axis=2), joint.sum(axis=2)), 1)


class _Cells(NamedTuple):
    """Subjects alike in pattern and group, in order of pattern."""

    pattern: Ints
    group: Ints
    size: Ints

    def where(self, which: slice | Bools) -> "_Cells":
        return _Cells(*(each[which] for each in self))

    def within(self, part: slice) -> "_Cells":
        """Those with these patterns, which are numbered anew from 0."""
        cells = self.where(slice(*np.searchsorted(self.pattern, [part.start, part.stop])))
        return cells._replace(pattern=cells.pattern - part.start)


def _infections(variant: Variant, values: Floats, codes: Ints, groups: int) -> Floats:
    """The number infected: draws × groups. Each cell is one binomial."""
    rows = np.flatnonzero(codes >= 0)
    pattern, group = _patterns(variant)[rows], codes[rows]
    first, cell = distinct([pattern, group], len(rows))
    cells = _Cells(pattern[first], group[first], np.bincount(cell, _notified(variant).count[rows]).astype(np.int64))
    total, rng = np.zeros((len(values), groups)), stream(variant.settings.seed, "status")
    if len(first) * len(values) > _MOST_BINOMIALS:
        variances = _cumulants(variant, values[spread_over(len(values), 20)], cells, groups)[1]
        wide = np.median(variances, axis=0) >= _NEARLY_NORMAL
        some, cells = cells.where(wide[cells.group]), cells.where(~wide[cells.group])
        some = some._replace(group=np.cumsum(wide)[some.group] - 1)
        counts = _nearly_normal(_cumulants(variant, values, some, int(wide.sum())), rng)
        total[:, wide] = np.clip(counts, 0, np.bincount(some.group, some.size))
    for part, chances in _chances(variant, values) if len(cells.size) else ():
        here = cells.within(part)
        for some in map(here.where, batches(len(here.size), len(values))):
            present, place = np.unique(some.group, return_inverse=True)
            total[:, present] += sum_by(rng.binomial(some.size, chances[:, some.pattern]), place, len(present))
    return total


def _cumulants(variant: Variant, values: Floats, cells: _Cells, groups: int) -> Floats:
    """Of the number infected, given the parameters: (mean, variance, third) × draws × groups."""
    from scipy.sparse import csr_array

    found = np.zeros((3, len(values), groups))
    for part, p in _chances(variant, values) if groups else ():
        here = cells.within(part)
        sizes = csr_array((here.size.astype(float), (here.pattern, here.group)), (p.shape[1], groups))
        sizes = sizes.toarray() if 20 * sizes.nnz > p.shape[1] * groups else sizes
        found[0] += p @ sizes
        found[1] += (variance := p * (1 - p)) @ sizes
        found[2] += (variance * (1 - 2 * p)) @ sizes
    return found


def _nearly_normal(cumulants: Floats, rng: np.random.Generator) -> Floats:
    """A sum of many binomials in one draw, by the Cornish-Fisher expansion as far as skewness."""
    mean, variance, third = cumulants
    z = rng.standard_normal(mean.shape)
    return np.asarray(np.round(mean + np.sqrt(variance) * z + np.nan_to_num(ratio(third, variance)) * (z**2 - 1) / 6))


def _burden_rows(variant: Variant, codes: Ints, groups: list[Group]) -> list[Row]:
    notified = np.bincount(codes, _notified(variant).count, len(groups))
    infections = interval_rows(_infections(variant, variant.posterior.values, codes, len(groups)).T)
    rows = []
    for group, size, row in zip(groups, notified, infections, strict=True):
        shares = ratio([row["median"], row["lower"], row["upper"]], size).tolist()
        prevalence = dict(zip(("prevalence", "prevalence_lower", "prevalence_upper"), shares, strict=True))
        rows.append({"group": group, "notified": int(size), **row, **prevalence})
    return rows


def _cases(variant: Variant) -> pd.DataFrame:
    subjects, pattern = _notified(variant), _patterns(variant)
    parts = [[each.mean(axis=0), *interval(each.T)[1:]] for _, each in _chances(variant, variant.posterior.values)]
    figures = np.concatenate(parts, axis=1)
    ids = None if subjects.ids is None else subjects.ids.labels(None)
    table = pd.DataFrame({"id": pd.Series(ids, index=range(len(subjects)), dtype=object), "row": subjects.table.rows})
    if variant.spec.data and variant.spec.data.stacks:
        table["sheet"] = subjects.labels("sheet").labels(None)
    return table.assign(
        count=subjects.count.astype(np.int64),
        **dict(zip(("probability", "lower", "upper"), figures[:, pattern], strict=True)),
    )


def _pulled_together(variant: Variant, names: list[str]) -> list[Notice]:
    """Groups that the model gives one prevalence borrow from each other."""
    prevalence, subjects = variant.spec.prevalence, _notified(variant)
    terms = {name: subjects.labels(name).codes for name in (*prevalence.covariates, *prevalence.clusters)}
    sources = {column for name in prevalence.covariates for column in columns_behind(variant.spec, name)}
    names = [name for name in names if name not in terms and not sources & columns_behind(variant.spec, name)]
    # A column with a value to every few subjects, as of exact ages or households, tells any groups apart by chance.
    modelled = [codes for codes in terms.values() if subjects.count.sum() >= _TO_A_VALUE * len(np.unique(codes))]
    modelled += [subjects.labels(name).codes for name in prevalence.by]
    kinds = len(distinct(modelled, len(subjects))[0])
    shared = [
        name for name in names if len(distinct([*modelled, subjects.labels(name).codes], len(subjects))[0]) > kinds
    ]
    if not shared:
        return []
    by = ", ".join(map(quoted, [*prevalence.by, *shared]))
    curve = ", and the curve of infections toward that of notifications" if set(shared) & set(PERIODS) else ""
    message = (
        f"prevalence is not modelled by {listed(shared)}, so those groups are pulled toward each other{curve}. "
        f'To let them differ, set by = [{by}] and pooling = "partial" in [prevalence].'
    )
    return [Notice("not-modelled", message)]
