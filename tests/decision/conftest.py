"""Fixtures that leave out the costly parts of a decision, for the tests that do not look at them."""

import pytest


@pytest.fixture
def no_stress_tests(monkeypatch):
    monkeypatch.setattr("runners.decision.study.stress_searches", lambda *_: {})


@pytest.fixture
def path_only(monkeypatch):
    """Without the charts, and without the search for what would change the answer."""
    monkeypatch.setattr("runners.decision.years.case.CaseStudy._sensitivities", lambda *_: [])
    monkeypatch.setattr("runners.decision.years.routing.Routes.under_other_conditions", lambda *_: None)
    monkeypatch.setattr("runners.decision.years.charts.drawn", lambda *_: b"")
