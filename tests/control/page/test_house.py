"""The house view, and the mixer's controls for the rig."""

from playwright.sync_api import expect

from support.browser import fits, press, visit
from support.process import wait_for

OUTPUTS = """\
layout: house.map
outputs:
  - {name: left, chip: SK6813, driver: virtual, pixels: 2}
  - {name: right, chip: SK6813, driver: virtual, pixels: 1}
"""
MAP = """\
# Model: '<b>Eaves', 2 nodes
0,10,0,0,3
10,10,0,3,3
# Model: 'Post', 1 nodes
20,0,0,6,3
# Model: 'Next door', 1 nodes
0,0,0,900,3
"""
CORNERS = """(canvas) => {
  const at = (x, y) => [...canvas.getContext("2d").getImageData(x, y, 1, 1).data];
  const [right, bottom] = [canvas.width - 16, canvas.height - 16];
  return [at(16, 16), at(right, bottom), at(16, bottom), at(right, 16)];
}"""


def test_the_house_shows_live_pixels_and_a_tap_identifies_one(stage, phone):
    expect(phone.locator(".house")).to_have_count(0)
    assert stage.request("PUT", "/api/shows/files/house.map", MAP).status == 201
    assert stage.request("PUT", "/api/config", stage.preamble + OUTPUTS).status == 200
    canvas = phone.locator("#outputs .house canvas").last
    with stage.desk({1: [255, 0, 0, 0, 0, 0], 2: [0, 0, 255]}):
        red, blue, outline, nothing = [255, 0, 0, 255], [0, 0, 255, 255], [39, 46, 58, 255], [0] * 4
        wait_for(lambda: canvas.evaluate(CORNERS) == [red, blue, outline, nothing], "the pixels in place")
    canvas.click(position={"x": 20, "y": 20})
    expect(phone.locator(".tapped")).to_contain_text("<b>EavesOutput left · virtual · LEDs 1–2")
    press(phone.locator(".tapped"), "Identify left")
    wait_for(lambda: stage.output("left")["showing"] == "identify", "the flashing")
    assert fits(phone)


def test_the_mixer_sends_span_direction_and_text(stage, phone):
    def shown(*keys):
        return [stage.output("arch")["look"][key] for key in keys]

    visit(phone, "Looks")
    press(phone, "text")
    phone.get_by_label("Text", exact=True).fill("Open")
    phone.get_by_label("One picture across the whole rig").check()
    press(phone, "Put on")
    expect(phone.locator("#mixer")).to_contain_text("Changes show at once")
    phone.get_by_role("slider", name="Direction").fill("90")
    wait_for(lambda: shown("text", "span", "angle") == ["Open", "rig", 90], "the new direction")
    press(phone, "ripple")
    phone.get_by_role("slider", name="From below").fill("0")
    wait_for(lambda: shown("effect", "center") == ["ripple", [50, 0]], "the new centre")
    assert fits(phone)


def test_the_house_follows_more_outputs_than_one_question_holds(stage, phone):
    strips = "".join(
        f"  - {{name: s{n}, chip: SK6813, driver: virtual, pixels: 1, place: [[{x}, {y}]]}}\n"
        for n, (x, y) in enumerate([(0, 10), *((5 + n / 10, 5) for n in range(68)), (20, 0)])
    )
    assert stage.request("PUT", "/api/config", f"{stage.preamble}outputs:\n{strips}").status == 200
    canvas = phone.locator("#outputs .house canvas").last
    canvas.scroll_into_view_if_needed()
    with stage.desk({1: [255, 0, 0], 70: [0, 0, 255]}):
        ends = [[255, 0, 0, 255], [0, 0, 255, 255]]
        wait_for(lambda: canvas.evaluate(CORNERS)[:2] == ends, "the first and the last output")
