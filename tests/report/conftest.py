import pytest

import goldless
from goldless.report import document


@pytest.fixture(scope="session")
def undrawn():
    """Builds a report without its figures, which take most of its time and are tested on their own."""

    def build(study, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(document, "drawn", lambda drawing, number: None)
            return goldless.build_report(study, **options)

    return build
