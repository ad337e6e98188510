import pytest

from pixelnode.config.schema.gpio import Button
from pixelnode.control.buttons.contact import Contact

PLAIN = Button.model_validate({"name": "b", "press": "next"})
WITH_HOLD = Button.model_validate({"name": "b", "press": "next", "hold": "stop"})


@pytest.mark.parametrize(
    ("button", "closed", "edges", "gestures"),
    [
        (PLAIN, False, [0, 0.002, 0.005, 0.3, 0.301, 0.31], ["press"]),
        (PLAIN, False, [0, 0.02], []),  # a spike on the wire
        (PLAIN, False, [0], ["press"]),
        (PLAIN, False, [0, 0.1, 0.2, 0.3], ["press", "press"]),
        (PLAIN, True, [], []),
        (PLAIN, True, [1, 1.001, 1.002], []),
        (PLAIN, True, [1, 2], ["press"]),
        (WITH_HOLD, False, [0, 0.99], ["press"]),
        (WITH_HOLD, False, [0, 1.01], ["hold"]),
        (WITH_HOLD, False, [0, 0.99, 1.005, 3], ["hold"]),  # the finger slips for a moment
        (WITH_HOLD, True, [5], []),
    ],
)
def test_edges_become_gestures(button, closed, edges, gestures):
    contact, found = Contact(closed), []
    for when in edges:
        closed = not closed
        found += contact.edge(button, closed, when)
    assert found + contact.advance(button, 99) == gestures
    assert contact.pressed == closed
