"""A short run of the simulation, and proof that its model can object. `make simulate` runs more."""

import pytest

from model import FREE, MAX_AGE, Registry, Violation
from simulate import run_histories


def test_a_few_histories():
    for tally, report in run_histories(seeds=range(1, 5), jobs=4, faults=30):
        assert report is None, report
        assert tally["sharp checks"] > 0


@pytest.mark.parametrize("is_source, now, later, objection", [
    (False, 60, "insufficientResources", None),
    (True, 60, "insufficientResources", "the source has been told"),
    (False, 60, "registered", "the server has shown"),
    (False, 2 * MAX_AGE, "insufficientResources", "max-age has run out"),
    (False, -MAX_AGE, "insufficientResources", "max-age has run out"),
])
def test_the_model_allows_only_the_documented_lag(is_source, now, later, objection):
    registry = Registry(has_variants=True)
    registry.vouch(0)
    registry.sell("straße.example")
    registry.sell("later.example")
    registry.acknowledge()
    registry.vouch(now)
    results = {"later.example": later, "strasse.example": FREE}
    if objection:
        with pytest.raises(Violation, match=objection):
            registry.check("machine", is_source, now, results)
    else:
        registry.check("machine", is_source, now, results)
