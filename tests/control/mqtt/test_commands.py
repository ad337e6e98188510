import pytest

from pixelnode.config.read.loader import ConfigText
from pixelnode.control.mqtt.commands import parse_light, scenes
from pixelnode.control.mqtt.topics import topic_id
from pixelnode.core.errors import InputError
from support.rig import outputs


def test_what_home_assistant_sends():
    command = parse_light(b'{"state":"ON","color":{"r":255,"g":128,"b":0},"brightness":100,"transition":2.0}')
    assert (command.on, command.color.levels, command.brightness) == (True, (255, 128, 0, 0), 100)
    assert not parse_light(b'{"state": "ON", "brightness": 0}').on and not parse_light(b" off\n").on


@pytest.mark.parametrize(
    "payload",
    [
        b"{}",
        b'{"colour": 1}',
        b'{"brightness": NaN}',
        b'{"color": {"h": 1, "s": 2}}',
        b"[]",
        b"ON" + b" " * 1023,
    ],
)
def test_a_bad_light_command(payload):
    with pytest.raises(InputError):
        parse_light(payload)


def test_every_scene_has_an_option_of_its_own():
    options = scenes(["Off", "None", "eve"], ["eve"], scheduled=True)
    assert list(options) == ["Off", "Schedule", "Off (look)", "None (look)", "eve", "eve (playlist)"]


def test_names_that_look_alike_get_their_own_topics():
    ids = [topic_id(name) for name in ("a-b", "a b", "a/b", "a+b", "舞台", "屋根")]
    assert ids[0] == "a-b" and len(set(ids)) == 6 and all(each.replace("-", "").isalnum() for each in ids)


@pytest.mark.parametrize(
    ("keys", "fix"),
    [
        ("{host: 'mqtt://broker:1883'}", "port and tls have their own keys"),
        ("{host: 'mqtt://node:secret@broker'}", "mqtt.username"),
        ("{host: broker, password: secret}", "PIXELNODE_MQTT_PASSWORD"),
        ("{host: broker, topic: 'a/#'}", "use letters"),
        ("{port: 1883}", "host"),
    ],
)
def test_a_mistake_in_the_section(keys, fix):
    (mistake,) = ConfigText(f"{outputs()}mqtt: {keys}").part().mistakes
    assert fix in mistake.fix and "secret" not in str(mistake)
