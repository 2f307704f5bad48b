import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import study_of
from hypothesis import given, settings
from hypothesis import strategies as st

import goldless
from goldless import GoldlessError, Study
from goldless.running.study import contents_of
from goldless.study.evaluation import evaluate
from goldless.study.expression import FUNCTIONS, parse
from goldless.study.inputs import Inputs
from goldless.study.logic import expanded, paths, tree_of

FRAME = pd.DataFrame(
    {
        "row": [1, 2, 3],
        "t": [1, 0, None],
        "age": [4, 15, None],
        "zone": ["North", "south ", None],
        "onset": ["2017-01-01", "2017-09-30", None],
    }
)


def column(text):
    result = goldless.describe(study_of(FRAME, "t", columns={"x": text}, inputs={"k": 2}), per=["row", "x"])
    return [group["x"] for group in result["patterns"]["group"] if group]


@pytest.mark.parametrize(
    "text",
    ["2 + 3 * 4 ** 2 / 8", "-2 ** 2", "-7 // 2", "-7 % 3", "1 < 2 < 2", "max(1, min(5, 3))", "3 if 1 in (1, 2) else 4"],
)
def test_arithmetic_is_as_in_python(text):
    assert Inputs({}).evaluate(parse(text).root) == eval(text)


@pytest.mark.parametrize("text", ["a and b", "a or not b", "at_least(2, a, b, c)", "b if a else c", "a != b"])
def test_logic_is_known_just_when_every_way_of_filling_the_unknowns_agrees(text):
    functions = {"at_least": lambda least, *terms: sum(terms) >= least}
    for values in itertools.product([0, 1, np.nan], repeat=3):
        fillings = itertools.product(*([0, 1] if np.isnan(value) else [value] for value in values))
        answers = {float(eval(text, functions, dict(zip("abc", each, strict=True)))) for each in fillings}
        found = evaluate(parse(text).root, lambda node, values=values: values["abc".index(node.value)])
        np.testing.assert_equal(float(found), answers.pop() if len(answers) == 1 else np.nan)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("cut(age, [5, 15])", ["<5", ">=15"]),
        ("cut(age, [k * 5], ['young', 'old'])", ["young", "old"]),
        ("zone == 'SOUTH'", ["0", "1"]),
        ("zone not in [‘north’]", ["0", "1"]),
        ("'early' if onset < '2017-09-30' else 'late'", ["early", "late"]),
        ("week(onset)", ["52", "39"]),
        ("year_week(onset)", ["2016-W52", "2017-W39"]),
        ("onset - '2017-01-01'", ["0", "272"]),
        ("onset + 1", ["2017-01-02", "2017-10-01"]),
        ("1 / (age - 5) * t", ["-1", "0"]),
    ],
)
def test_columns_are_worked_out_and_unknown_stays_unknown(text, expected):
    assert column(text) == [*expected, "(blank)"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "not a function"),
        ("age.real", "a dot"),
        ("[a for a in age]", "only names"),
        ("age = 3", "Compare with =="),
        ("95%", "not a percentage"),
        ("onset > 2017-10-11", "a date needs quotes"),
        ("onset > '2017-02-30'", "not a date in the calendar"),
        ("zone > 'm'", "no order"),
        ("zone == ''", "missing"),
        ("age > 0,5", "decimals with a point"),
        ("2 * beta(1, 1)", "must stand alone"),
        ("cut(age, [5, 5])", "rising order"),
        ("1e999", "ordinary number"),
        ("t or " * 5000 + "t", "longer than"),
        ("-" * 100 + "1", "nesting"),
        ("(0 < " * 50 + "t" + " < 2)" * 50, "too many steps"),
    ],
    ids=lambda value: value[:25],
)
def test_refusals(text, message):
    with pytest.raises(GoldlessError, match=message):
        column(text)


@pytest.mark.parametrize("text", ["9 ** 9 ** 9 ** 9", "1 / 0", "log(-1)", "exp(1000)"])
def test_arithmetic_with_no_answer(text):
    with pytest.raises(GoldlessError, match="has no value"):
        Inputs({}).evaluate(parse(text).root)


def test_names_that_double_at_each_step_are_worked_out_once():
    rules = {f"r{i}": f"r{i - 1} and r{i - 1}" if i else "t" for i in range(50)}
    inputs = {f"{x}{i}": f"a{i - 1} + b{i - 1}" if i else 1 for i in range(50) for x in "ab"}
    study = study_of(FRAME, "t", rules=rules, inputs=inputs, data={"where": "a49 == 2 ** 49"})
    assert set(goldless.describe(study)["apparent"]["estimate"]) == {0.5}


@pytest.mark.parametrize("table", ["rules", "columns", "inputs"])
def test_deep_expressions_that_build_on_each_other(table):
    with pytest.raises(GoldlessError, match="nest deeper"):
        study_of(FRAME, "t", **{table: {f"x{i}": "-" * 50 + (f"x{i - 1}" if i else "1") for i in range(50)}})


@settings(max_examples=300)
@given(st.text(alphabet="é“²\ud7ff\u202eab01 ()[],.'\"+-*/<=>%\\\n\0:{}#fej"))
def test_the_parser_raises_only_our_own_error(text):
    try:
        assert parse(text).text == text.strip()
    except GoldlessError as error:
        assert error.problem


def _joined(parts):
    operators = st.sampled_from(["+", "-", "*", "/", "**", "%", "==", "<", "and", "or", "in"])
    lists = st.lists(parts, max_size=3).map(", ".join)
    return st.one_of(
        st.builds("({} {} {})".format, parts, operators, parts),
        st.builds("({} if {} else {})".format, parts, parts, parts),
        st.builds("{}({})".format, st.sampled_from(list(FUNCTIONS)), parts),
        st.builds("{}({}, {})".format, st.sampled_from(["at_least", "min"]), parts, parts),
        st.builds("cut({}, [{}])".format, parts, lists),
        st.builds("({} in [{}])".format, parts, lists),
        st.builds("(not {})".format, parts),
    )


ATOMS = st.sampled_from(["t", "age", "zone", "onset", "k", "0", "1e300", "True", "'north'", "''", "'2017-09-30'"])


@settings(max_examples=200)
@given(st.recursive(ATOMS, _joined, max_leaves=5))
def test_evaluation_raises_only_our_own_error(text):
    try:
        assert len(column(text)) == len(FRAME)
    except GoldlessError as error:
        assert error.problem


@pytest.mark.parametrize(
    ("text", "ways"),
    [
        ("a and b", {"11": True, "10": False, "0": False}),
        ("at_least(2, a, b, c)", {"11": True, "101": True, "100": False, "011": True, "010": False, "00": False}),
        ("either", {"1": True, "01": True, "00": False}),
        ("True", {"": True}),
    ],
)
def test_a_strategy_stops_as_soon_as_it_knows(text, ways):
    spec = contents_of(Study({"tests": {name: {} for name in "abc"}, "rules": {"either": "a or b"}})).spec("base")
    tree = tree_of(expanded(parse(text).root, spec), Inputs({}))
    assert {"".join("01"[result] for result in path.values()): call for path, call in paths(tree)} == ways
