import pytest

from pixelnode.config.read.loader import ConfigText
from pixelnode.control.rig.members import members
from pixelnode.core.errors import ConfigError
from support.rig import outputs


def urls(text):
    return [member.url for member in members(ConfigText(text + outputs()), strict=True)]


@pytest.mark.parametrize(
    ("keys", "url"),
    [
        ("name: Bühne Links", "http://buhne-links.local:8080"),
        ("address: 192.0.2.21\nweb: {port: 80}", "http://192.0.2.21:80"),
        ("address: 192.000.002.010", "http://192.0.2.10:8080"),
        ("address: Stage.lan:81", "http://stage.lan:81"),
        ("address: 2001:db8::7", "http://[2001:db8::7]:8080"),
        ("address: https://example.org/left/", "https://example.org/left"),
    ],
)
def test_where_a_node_is(keys, url):
    assert urls(f"{keys}\n") == [url]


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ("address: 192.0.2", "not a node's address"),
        ("address: 192.0.2.21/24", "write the address alone"),
        ("address: 192,0,2,21", "not a node's address"),
        ("address: stage left", "not a node's address"),
        ("address: stage:99999", "not a node's address"),
        ("address: javascript://x", "not a node's address"),
        ("address: me:secret@stage", "no user or password"),
        ("address: stage\nnodes: {a: {}, b: {}}", "'a' and 'b' are both at"),
        ("board: pi4", "does not say where its node is"),
    ],
)
def test_a_file_that_does_not_say(keys, why):
    with pytest.raises(ConfigError, match=why):
        urls(f"{keys}\n")


def test_a_mistake_in_one_part_hides_no_node_from_an_overview():
    text = ConfigText(outputs() + "nodes: {a: {address: 192.0.2.1, first_universe: x}, b: oops}")
    assert [member.url for member in members(text)] == ["http://192.0.2.1:8080", "http://b.local:8080"]


def test_address_on_an_output_still_means_its_channel():
    part = ConfigText("outputs: [{chip: SK6813, driver: virtual, pixels: 1, address: 4}]").part()
    assert [mistake.fix for mistake in part.mistakes] == ["did you mean channel?"]
