"""A person beside an unknown strip, who answers the page's guide."""

from playwright.sync_api import expect

from support.browser import press

_NAMES = {"R": "Red", "G": "Green", "B": "Blue", "W": "White"}


def _seen(node, name, order, length):
    """The lit colours of each LED of a strip that takes the node's bytes in its own order."""
    rgbw = bytes.fromhex(node.get(f"/api/pixels?output={name}").json["rgbw"])
    width = 4 if "RGBW" in node.output(name)["chip"] else 3
    wire = b"".join(rgbw[at : at + width] for at in range(0, len(rgbw), 4))  # the guide sends R, G, B, W
    leds = (wire[n * len(order) : (n + 1) * len(order)] for n in range(length))
    return ["".join(colour for colour, level in zip(order, led, strict=False) if level) for led in leds]


def answer_guide(page, node, name, order, length, way=None):
    guide = page.locator("#guide-dialog")
    for step in range(1, 20):
        expect(guide).to_contain_text(f"step {step}")
        question, leds = guide.get_by_role("heading").inner_text(), _seen(node, name, order, length)
        if question == "Which colour is the strip?":
            colours = set(leds) - {""}
            press(guide, _NAMES[colours.pop()] if len(colours) == 1 else "Several colours")
        elif question == "It is another chip":
            guide.get_by_role("button", name="Try it as").click()
        elif question == "Which colour is the very last LED?":
            press(guide, _NAMES.get(leds[-1], "It is dark"))
        elif question == "Is the very last LED green?":
            assert leds[-2:] == ["R", "G"]
            press(guide, "Yes")
        else:
            assert question == f"{length} pixels, in the order {order}"
            press(guide, "Save")
            if way:
                page.get_by_role("button", name=way).click()
            expect(guide).to_be_hidden()
            expect(page.locator("#hints")).not_to_contain_text("guide")
            return
    raise AssertionError("the guide does not end")
