from pixelnode.config.plan.moves import find_moves, hold, pinned
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText


def plan(names):
    lanes = "".join(f"  - {{name: {name}, chip: SK6813, driver: dpi, pixels: 9}}\n" for name in names)
    return plan_node(ConfigText(f"xlights: {{enabled: true}}\noutputs:\n{lanes}").part(None))


def test_removing_a_lane_moves_the_pins_and_ports_of_the_later_ones_unless_they_are_held():
    before, after, pairs = plan("abcd"), plan("acd"), [(0, 0), (2, 1), (3, 2)]
    found = {(m.output, m.key, m.before, m.after) for m in find_moves(before, after, pairs)}
    assert found >= {("c", "gpio", "6", "5"), ("d", "gpio", "7", "6"), ("c", "port", "3", "2")}
    held = pinned(after, hold(before, after, pairs, virtual=False), virtual=False)
    assert find_moves(before, held, pairs) == []
    assert [held.wiring[name][1].gpio for name in "acd"] == [4, 6, 7]
