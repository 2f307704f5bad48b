"""Time follows the distinct patterns, not the subjects: the default dengue fit with its counts times 1,000.

"About the same time" is taken as at most twice. The whole `goldless.fit` call is timed, on one core.
"""

from collections.abc import Iterator

import dengue
from measure import Figure, Settings, at_most, median_seconds, number

import goldless


def figures(settings: Settings) -> Iterator[Figure]:
    small, table = dengue.example(settings)
    large = goldless.example("dengue", settings.folder / "large")
    table.assign(count=table["count"] * 1000).to_csv(large.with_name(dengue.DATA_FILE), index=False)
    for model in (dengue.INDEPENDENCE, dengue.RANDOM_EFFECT):
        goldless.fit(small, scenarios=[model.scenario])
        few, many = (
            median_seconds(settings, lambda seed, s=study, m=model: goldless.fit(s, scenarios=[m.scenario], seed=seed))
            for study in (small, large)
        )
        yield Figure(f"{model.title}: 549 subjects, and 549,000", f"{number(few)} s, and {number(many)} s")
        yield at_most(f"{model.title}: counts × 1,000 over counts × 1", many / few, 2)
