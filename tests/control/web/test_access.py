from base64 import b64encode

import pytest

from pixelnode.control.web.access import is_own_page, is_password, offered_password, page_origin
from pixelnode.core.allowance import MOST_ADDRESSES, Allowances


def test_an_allowance_is_a_burst_and_then_a_rate_for_each_address():
    guesses = Allowances(3, 1 / 10)
    for _ in range(3):
        assert guesses.wait("a", 100) == 0
        guesses.spend("a", 100)
    assert [guesses.wait("a", now) for now in (100, 104, 110)] == pytest.approx([10, 6, 0])
    assert guesses.wait("b", 100) == 0
    guesses.spend("a", 110)
    assert guesses.wait("a", 110) == 10


def test_the_longest_quiet_address_is_forgotten_first():
    guesses = Allowances(1, 1 / 10)
    for address in [*range(MOST_ADDRESSES), 0, MOST_ADDRESSES]:
        guesses.spend(str(address), 0)
    assert [guesses.wait(address, 0) for address in "012"] == [20, 0, 10]


@pytest.mark.parametrize(
    ("header", "password"),
    [
        ("Basic " + b64encode(b"anyone:a:b").decode(), b"a:b"),
        ("basic " + b64encode(b":x").decode(), b"x"),
        ("Basic " + b64encode(b"no colon").decode(), None),
        ("Basic ü", None),
        ("Bearer eDp4", None),
        ("", None),
    ],
)
def test_the_password_is_taken_from_a_basic_header(header, password):
    assert offered_password(header) == password


def test_a_password_may_come_in_either_encoding():
    assert is_password("grün".encode(), "grün")
    assert is_password("grün".encode("latin-1"), "grün")
    assert not is_password(b"grun", "grün")
    assert not is_password(b"", "grün")


@pytest.mark.parametrize(
    ("headers", "host", "allowed"),
    [
        ({"Origin": "http://192.0.2.1:8080"}, "192.0.2.1:8080", True),
        ({"Origin": "http://[fd00::1]:8080"}, "[fd00::1]:8080", True),
        ({"Origin": "http://stage.local"}, "Stage.local:80", True),
        ({"Origin": "http://stage:8080"}, "stage:8080", True),
        ({"Referer": "http://stage.lan:8080/#config"}, "stage.lan:8080", True),
        ({"Origin": "https://lights.example.org"}, "127.0.0.1:8080", True),  # listed, behind a proxy
        ({"Origin": "http://other.example"}, "192.0.2.1:8080", False),
        ({"Origin": "http://192.0.2.1:3000"}, "192.0.2.1:8080", False),
        ({"Origin": "http://rebound.example:8080"}, "rebound.example:8080", False),
        ({"Origin": "http://stage.local.example:8080"}, "stage.local.example:8080", False),
        ({"Origin": "null"}, "192.0.2.1:8080", False),
        ({"Origin": "http://["}, "[", False),
        ({"Referer": "http://other.example/192.0.2.1"}, "192.0.2.1", False),
        ({"Sec-Fetch-Site": "cross-site"}, "192.0.2.1", False),
    ],
)
def test_only_the_nodes_own_page_may_make_a_change(headers, host, allowed):
    assert is_own_page(page_origin(headers), host, {"https://lights.example.org", "null"}) is allowed


def test_a_script_has_no_origin():
    assert page_origin({"User-Agent": "curl"}) is None
