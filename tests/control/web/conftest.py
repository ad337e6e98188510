import pytest

from support.browser import web_node


@pytest.fixture
def node(tmp_path):
    with web_node(tmp_path) as running:
        yield running


@pytest.fixture(scope="module")
def shared_node(tmp_path_factory):
    with web_node(tmp_path_factory.mktemp("shared")) as running:
        yield running


@pytest.fixture
def stage(shared_node):
    """Like `node`, and cheaper: the module's tests take turns on one process."""
    shared_node.reset()
    return shared_node
