"""A fixture that shortens the search in the quick tests of each module that imports it."""

import pytest


@pytest.fixture(autouse=True)
def short_search(request, monkeypatch):
    """The search's rounds and temperature stages take the same time however small the site is."""
    if not request.node.get_closest_marker("slow"):
        monkeypatch.setattr("assign.optimise.relaxation.cooling.USUAL_ROUNDS", 20)
        monkeypatch.setattr("assign.optimise.anneal.STAGES", 20)
