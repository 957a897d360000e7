import inspect
import json
from fractions import Fraction

import faulty
import jsonschema
import numpy as np
import pytest
from support import ROOT

from fdpexact import fast, reference
from fdpexact.model.methods import METHODS
from fdpexact.testing import vector_schema, vectors


def as_stored(document):
    return json.loads(json.dumps(document, allow_nan=False))


@pytest.fixture(scope="module")
def document():
    return as_stored(vectors(["lehmann-romano", "arbitrary-pairwise", "holm", "holm-sidak"]))


def fails(candidate, case):
    """What a project with no fdpexact would do with a case."""
    inputs = {**case, "gamma": float(case["gamma"]), "alpha": float(case["alpha"])}
    inputs["pvalues"] = np.array(case.get("pvalues", []), dtype=float)
    try:
        actual = candidate(*(inputs[name] for name in inspect.signature(candidate).parameters))
    except IndexError:
        return True
    return not np.allclose(actual, case["expected"], rtol=case["rtol"], atol=0)


@pytest.mark.parametrize(("fault", "step", "returns", "_"), faulty.FAULTS)
def test_the_vectors_alone_catch_each_fault(document, fault, step, returns, _):
    wanted = faulty.target(returns)[0], step, returns
    cases = [c for c in document["cases"] if (c["method"], c["step"], c["returns"]) == wanted]
    flagged = [case for case in cases if fault in case["flags"]]
    assert flagged and all(fails(faulty.candidate(step, returns, fault), c) for c in flagged)
    assert not any(fails(faulty.candidate(step, returns), case) for case in cases)


def test_schema_coverage_and_determinism(document):
    jsonschema.validate(document, vector_schema())
    assert {flag for case in document["cases"] for flag in case["flags"]} == set(document["flags"])
    assert [c for c in document["cases"] if c["method"] == "holm"] == vectors(["holm"])["cases"]
    released = json.loads((ROOT / "tests/data/vectors-v1.json").read_text())["cases"]
    assert not {c["id"] for c in released} & {c["id"] for c in document["cases"]}


def agrees_with_the_reference_engine(document):
    for case in document["cases"]:
        row = METHODS[case["method"]]
        is_listed = row.is_rational and row.family != "sharp"
        if case["returns"] != "critical_values" or case["n"] > 5 or not is_listed:
            continue
        arguments = {name: case.get(name) for name in ("n", "gamma", "alpha", "k", "pairs")}
        values = reference.procedure(case["method"], case["step"], **arguments).critical_values
        assert values == list(map(Fraction, case["exact"]))
        assert list(map(float, values)) == case["expected"]


def test_exact_values_are_those_of_the_reference_engine(document):
    agrees_with_the_reference_engine(document)


@pytest.mark.slow
def test_every_method_has_vectors_and_by_default_only_kinds_of_version_1():
    document = as_stored(vectors())
    assert {case["method"] for case in document["cases"]} == set(METHODS)
    jsonschema.validate(document, vector_schema(1))
    agrees_with_the_reference_engine(document)
    for case in document["cases"]:
        assert len(case.get("pvalues", [0] * case["n"])) == case["n"]
        assert case["k"] == 1 or case["method"] != "guo-romano"


def test_stored_vectors_of_version_1_fit_the_schema():
    stored = json.loads((ROOT / "tests/data/vectors-v1.json").read_text())
    jsonschema.validate(stored, vector_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**stored, "cases": [{"id": "x"}]}, vector_schema())


@pytest.mark.slow
def test_features_add_cases_in_version_2():
    features = ["weights", "supports", "missing", "n", "k", "options"]
    document = as_stored(vectors(["guo-romano"], features=features))
    jsonschema.validate(document, vector_schema(2))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**document, "version": 1}, vector_schema(1))
    assert {name for case in document["cases"] for name in case["features"]} == set(features)
    assert len({case["id"] for case in document["cases"]}) == len(document["cases"])
    names = "n", "gamma", "alpha", "k", "weights", "supports", "weighting", "adaptive"
    for case in [x for x in document["cases"] if x["features"] and "pvalues" in x][::7]:
        arguments = {name: case[name] for name in names if name in case}
        decision = fast.reject(case["pvalues"], case["method"], nan_policy="omit", **arguments)
        expected = np.array(case["expected"], dtype=float)
        actual = getattr(decision, case["returns"])
        np.testing.assert_allclose(actual, expected, rtol=case["rtol"], atol=0)
