import os

import pytest
from hypothesis import HealthCheck, Phase, settings

import goldless

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run on every core
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # shrinking a random study takes minutes
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """name -> the path of that example's study file. Tests must not change these files."""
    folder = tmp_path_factory.mktemp("examples")
    return lambda name: goldless.example(name, folder / name)
