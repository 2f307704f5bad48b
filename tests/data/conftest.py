import pytest

import goldless
from goldless import Study


@pytest.fixture
def read(tmp_path):
    """Describe a file, given as its text, its bytes or its path. `tests` is their names, or maps names to keys."""

    def described(content, tests="ab", by=(), per=(), **data):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "data.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        tests = tests if isinstance(tests, dict) else {name: {} for name in tests}
        document = {"data": {"file": path, **data}, "tests": tests, "prevalence": {"by": by}}
        return goldless.describe(Study(document), per=per)

    return described


@pytest.fixture
def patterns():
    """The counts of a description's patterns, for all subjects, or by group and pattern."""

    def counted(result, grouped=False):
        rows = result["patterns"].to_dict("records")
        if grouped:
            return {(*row["group"].values(), row["pattern"]): row["count"] for row in rows if row["group"]}
        return {row["pattern"]: row["count"] for row in rows if not row["group"]}

    return counted
