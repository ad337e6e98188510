import pytest

from pixelnode.host.admin import server
from support.appliance import Appliance
from support.deployment import flashed_pi


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A freshly flashed card, and the root service's verbs below its root."""
    monkeypatch.setattr(server, "PARTING_SECONDS", 0)
    return Appliance(flashed_pi(tmp_path / "pi"), card=True)
