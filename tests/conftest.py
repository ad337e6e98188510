import os

import pytest
from hypothesis import HealthCheck, settings

# Seeded and without deadlines: a test passes or fails alike on every machine.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

pytest.register_assert_rewrite("support")

# The tests start hundreds of nodes, and each would otherwise compile the whole package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# As the command does. Otherwise numpy starts a thread for each core, which spins for a while.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def state_dir(tmp_path, monkeypatch):
    """No test touches the user's own state folder or password."""
    monkeypatch.setenv("PIXELNODE_STATE_DIR", str(tmp_path / "state"))
    monkeypatch.delenv("PIXELNODE_PASSWORD", raising=False)
    return tmp_path / "state"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so a skip there is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report
