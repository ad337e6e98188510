import sys

import numpy as np
import pytest

import pixelnode
from support.process import Background
from support.simulated_pi import SimulatedPi

CONFIG = """
outputs:
  - {name: arch, chip: SK9816-EC20, driver: spi, pixels: 100, gain: [4, 4, 3], max_current: 1A}
  - {name: panel, chip: SK6812-RGBW, driver: pwm, pixels: 4, zigzag: 2, brightness: 50}
"""


@pytest.fixture
def config(tmp_path):
    (path := tmp_path / "node.yaml").write_text(CONFIG)
    return path


def test_the_caller_gets_its_switch_interval_back_when_the_last_strips_close(config):
    sys.setswitchinterval(0.005)
    first = pixelnode.open_strips(config, virtual=True)
    with pixelnode.open_strips(config, virtual=True):
        first.close()
        assert sys.getswitchinterval() < 0.001
    assert sys.getswitchinterval() == pytest.approx(0.005)


def test_frames_go_through_patch_and_colour(config):
    with pixelnode.open_strips(config, virtual=True) as strips:
        assert strips.pixels == {"arch": 100, "panel": 4}
        strips.show({"panel": np.arange(0, 32, 2).reshape(2, 2, 4)})
        strips.show({"arch": bytearray([1, 2, 3] * 100)})
        assert strips.sent("panel")[:, 0].tolist() == [0, 4, 12, 8]
        assert strips.sent("arch").tolist() == [[1, 2, 3, 0]] * 100
    with pytest.raises(pixelnode.PixelnodeError, match="closed"):
        strips.show({})


@pytest.mark.parametrize(
    ("frames", "words"),
    [
        ({"arc": bytes(300)}, "did you mean arch"),
        ({"arch": bytes(299)}, "give 100 × 3"),
        ({"arch": np.zeros((3, 100), int)}, "got shape (3, 100)"),
        ({"arch": np.zeros((100, 3))}, "type float64"),
        ({"arch": [[0, 0, 256]] * 100}, "from 0 to 256"),
        ({"arch": [[0, 0], [0]]}, "differ in length"),
        ({"arch": None}, "give 100 × 3"),
    ],
)
def test_a_wrong_name_or_shape_shows_nothing(config, frames, words):
    with pixelnode.open_strips(config, virtual=True) as strips:
        with pytest.raises(pixelnode.PixelnodeError) as error:
            strips.show({"panel": bytes([200] * 12)} | frames)
        assert words in str(error.value)
        assert not strips.sent("panel").any()


def test_on_the_pins_it_keeps_to_gain_and_budget_and_blanks_when_it_is_ended(config, tmp_path):
    pi = SimulatedPi(tmp_path / "pi", "pi4")
    program = (
        "import pixelnode, sys, time\n"
        "with pixelnode.open_strips(sys.argv[1]) as strips:\n"
        "    strips.show({'arch': b'\\xff' * 300}); time.sleep(100)"
    )
    with Background([sys.executable, "-c", program, config], env=pi.env):
        pi.wait_for_frame("spidev0.0", "SK9816-EC20", [132] * 300, (4, 4, 3))
    assert not any(pi.last_frame("spidev0.0", "SK9816-EC20").data)
