"""A hint gets its button by the words of its fix, which are held here against the real sentences."""

import re

import pytest

from pixelnode.core.notices import Notice
from pixelnode.host.setup.settings import RECEIVE_BUFFER_SYSCTL
from pixelnode.node.machine import advice
from support.sentences import sentences

SHELL = re.compile(r"\bsudo \w|pixelnode (doctor|measure)")


@pytest.mark.parametrize(
    ("words", "button"),
    [
        ("^run as root", None),
        ("timedatectl", advice.SET_CLOCK),
        ("^run sudo usermod", advice.RESTART),
        ("^restart the node", advice.RESTART),
        ("^run .?sudo pixelnode setup .* and reboot", advice.SET_UP),
    ],
)
def test_each_real_fix_of_a_kind_gets_its_button_and_needs_no_shell(words, button):
    fixes = [each for each in sentences("advice.py") if re.search(words, each) and "\n" not in each]
    assert fixes
    for fix in fixes:
        hint = advice.for_page(Notice("it failed", fix), pins_wait=True, reboot_due=False)
        assert hint.actions == ((button,) if button else ()), fix
        assert not SHELL.search(hint.fix), fix


def test_a_small_receive_buffer_gets_the_button_that_applies_its_setting():
    # The setting's name is the one value in these fixes that the button goes by.
    fixes = [each for each in sentences("advice.py") if "sysctl -w X" in each and "\n" not in each]
    assert fixes
    for fix in fixes:
        hint = Notice("packets are lost", fix.replace("X", RECEIVE_BUFFER_SYSCTL))
        assert advice.for_page(hint, pins_wait=False, reboot_due=False).actions == (advice.APPLY,)


def test_every_rewording_matches_a_real_sentence():
    said = sentences("advice.py")
    assert [words for words in advice._REWORDINGS if not any(re.search(words, each) for each in said)] == []
