"""The workspace (.qxw): universes and their outputs, fixtures, groups, and an effect that shows they work."""

from collections.abc import Iterator, Mapping
from itertools import chain
from xml.etree.ElementTree import Element

from pixelnode.config.pixels.personalities import EFFECT_CHANNELS, EFFECT_RANGES, channels
from pixelnode.config.plan.fixtures import MANUFACTURER
from pixelnode.core.feed import SLOTS
from pixelnode.exchange.markup import add, add_each, element, stream
from pixelnode.exchange.qlcplus.definitions import MODE, add_creator, model_name
from pixelnode.exchange.qlcplus.fixtures import CONTROL, Fixture, FixturePatch, Group
from pixelnode.exchange.qlcplus.routes import Route

SAMPLE_EFFECT = "Sample effect"

# The functions' IDs. A scene for each effect comes next, and then a matrix for each group.
_SAMPLE, _COLOR_SCENE, _FIRST_EFFECT = 0, 1, 2
_FIRST_MATRIX = _FIRST_EFFECT + len(EFFECT_RANGES)

# The sample lights few LEDs, or lights them dimly, so that it draws little current on any rig.
_ORANGE = {"red": 0xFF, "green": 0x80, "blue": 0x20}  # the levels differ, so a wrong colour order shows
_DIM_ORANGE = {kind: level // 4 for kind, level in _ORANGE.items()}
_SAMPLE_RANGE = [effect.name for effect in EFFECT_RANGES].index("comet")

_BUTTON_WIDTH, _BUTTON_HEIGHT, _MARGIN, _BUTTONS_PER_ROW = 160, 80, 20, 5


def workspace(patch: FixturePatch, routes: Mapping[int, Route]) -> Iterator[bytes]:
    root = Element("Workspace", xmlns="http://www.qlcplus.org/Workspace", CurrentWindow="VirtualConsole")
    add_creator(root)
    engine = add(root, "Engine", Autostart=_SAMPLE)
    # QLC+'s own universes count from 0 without gaps. The number on the wire is the output's.
    indexes = {universe: index for index, universe in enumerate(routes)}
    universes = add(engine, "InputOutputMap")
    for number, route in routes.items():
        universe = add(universes, "Universe", Name=f"Universe {number}", ID=indexes[number])
        for line in route.lines:
            output = add(universe, "Output", Plugin=route.plugin, UID=line.address, Line=line.index)
            add(output, "PluginParameters", None, **route.parameters)
    _add_console(root, with_effects=bool(patch.ids_with("effect")))
    fixtures = (_fixture(n, each, indexes[each.place // SLOTS]) for n, each in enumerate(patch.fixtures))
    groups = (_group(number, group) for number, group in enumerate(patch.groups))
    return stream(root, engine, chain(fixtures, groups, _functions(patch)), doctype=True)


def _fixture(number: int, fixture: Fixture, universe: int) -> Element:
    node, model = element("Fixture"), fixture.model
    add_each(
        node, Manufacturer=MANUFACTURER, Model=model_name(model), Mode=MODE, ID=number, Name=fixture.name
    )
    add_each(node, Universe=universe, Address=fixture.place % SLOTS, Channels=model.channels)
    if model.personality == CONTROL:
        # A gain that faded from 0 would dip through the lowest level. An HTP dimmer would rest at 0.
        add_each(node, ExcludeFade="1,2,3", ForcedLTP=0)
    elif model.personality == "effect":
        # A fade would pass through every effect on its way, the strobe among them.
        add_each(node, ExcludeFade=[channel.kind for channel in EFFECT_CHANNELS].index("effect"))
    return node


def _group(number: int, group: Group) -> Element:
    node = element("FixtureGroup", ID=number)
    add(node, "Name", group.name)
    add(node, "Size", X=group.grid.width, Y=group.grid.height)
    for x, y, fixture, head in group.members():
        add(node, "Head", head, X=x, Y=y, Fixture=fixture)
    return node


def _functions(patch: FixturePatch) -> Iterator[Element]:
    steps = list(range(_FIRST_MATRIX, _FIRST_MATRIX + len(patch.groups)))
    for number, group in enumerate(patch.groups):
        yield _stripes(_FIRST_MATRIX + number, number, group.name)
    if colored := patch.ids_with("color"):
        steps.append(_COLOR_SCENE)
        yield _scene(_COLOR_SCENE, "Dim orange", patch, colored, _DIM_ORANGE)
    if with_effects := patch.ids_with("effect"):
        steps.append(_FIRST_EFFECT + _SAMPLE_RANGE)
        for number, effect in enumerate(EFFECT_RANGES):
            levels = _ORANGE | {"dimmer": 255, "effect": (effect.first + effect.last) // 2}
            yield _scene(_FIRST_EFFECT + number, effect.name.capitalize(), patch, with_effects, levels)
    collection = element("Function", ID=_SAMPLE, Type="Collection", Name=SAMPLE_EFFECT)
    for number, function in enumerate(steps):
        add(collection, "Step", function, Number=number)
    yield collection


def _stripes(function: int, group: int, name: str) -> Element:
    matrix = element("Function", ID=function, Type="RGBMatrix", Name=f"Stripes on {name}")
    add(matrix, "Speed", FadeIn=0, FadeOut=0, Duration=100)
    add_each(matrix, Direction="Forward", RunOrder="Loop")
    add(matrix, "Algorithm", "Stripes", Type="Script")
    add_each(matrix, MonoColor=int.from_bytes([0xFF, *_ORANGE.values()]), FixtureGroup=group)  # ARGB
    add(matrix, "Property", Name="orientation", Value="Horizontal")
    return matrix


def _scene(
    function: int, name: str, patch: FixturePatch, fixtures: list[int], levels: Mapping[str, int]
) -> Element:
    """`levels` is by the kind of channel. The others, and the second colour, get their defaults."""
    scene = element("Function", ID=function, Type="Scene", Name=name)
    add(scene, "Speed", FadeIn=0, FadeOut=0, Duration=0)
    for fixture in fixtures:
        model = patch.fixtures[fixture].model
        values = (
            f"{number},{channel.default if channel.second else levels.get(channel.kind, channel.default)}"
            for number, channel in enumerate(channels(model.personality, model.order))
        )
        add(scene, "FixtureVal", ",".join(values), ID=fixture)
    return scene


def _add_console(root: Element, with_effects: bool) -> None:
    console = add(root, "VirtualConsole")
    frame = add(console, "Frame", Caption="")
    _add_button(frame, SAMPLE_EFFECT, _SAMPLE, 0)
    if with_effects:
        solo = add(frame, "SoloFrame", Caption="Effects", ID=_FIRST_MATRIX)  # one button at a time is on
        rows = -(-len(EFFECT_RANGES) // _BUTTONS_PER_ROW)
        width, height = _BUTTONS_PER_ROW * _BUTTON_WIDTH + 2 * _MARGIN, rows * _BUTTON_HEIGHT + 2 * _MARGIN
        top = _BUTTON_HEIGHT + 2 * _MARGIN
        add(solo, "WindowState", Visible="True", X=_MARGIN, Y=top, Width=width, Height=height)
        add(solo, "ShowHeader", "False")
        for number, effect in enumerate(EFFECT_RANGES):
            _add_button(solo, effect.name.capitalize(), _FIRST_EFFECT + number, number)
    add(add(console, "Properties"), "Size", Width=1920, Height=1080)


def _add_button(frame: Element, caption: str, function: int, place: int) -> None:
    row, column = divmod(place, _BUTTONS_PER_ROW)
    x, y = _MARGIN + column * _BUTTON_WIDTH, _MARGIN + row * _BUTTON_HEIGHT
    button = add(frame, "Button", Caption=caption, ID=function, Icon="")
    add(button, "WindowState", Visible="True", X=x, Y=y, Width=_BUTTON_WIDTH, Height=_BUTTON_HEIGHT)
    add(button, "Function", ID=function)
    add(button, "Action", "Toggle")
