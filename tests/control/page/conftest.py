import pytest

from support.browser import PHONE, chromium, open_page, web_node


@pytest.fixture(scope="package")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="package")
def shared_node(tmp_path_factory):
    with web_node(tmp_path_factory.mktemp("shared")) as running:
        yield running


@pytest.fixture
def stage(shared_node):
    shared_node.reset()
    shared_node.empty()
    return shared_node


@pytest.fixture
def page(browser, stage):
    with open_page(browser, stage.url, unlocked=True) as opened:
        yield opened


@pytest.fixture
def phone(browser, stage):
    with open_page(browser, stage.url, PHONE, unlocked=True) as opened:
        yield opened
