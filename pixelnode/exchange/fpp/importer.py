"""From FPP's files to a config that passes `check`, and a report of what did not come along."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Text, Value, inline, pair_lines
from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.moves import hold_dmx
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.hats import find_hat
from pixelnode.config.schema.root import VERSION
from pixelnode.core.errors import ConfigError, InputError, Problem
from pixelnode.core.feed import LAST_UNIVERSE
from pixelnode.core.text import counted, first_few, quoted
from pixelnode.exchange.fpp import channels, strings
from pixelnode.exchange.fpp.buttons import read_buttons
from pixelnode.exchange.fpp.media import DISPLAY_MAP, Media
from pixelnode.exchange.fpp.multisync import read_multisync
from pixelnode.exchange.fpp.playlists import read_playlists
from pixelnode.exchange.fpp.schedule import SUN_TIMES, read_schedule
from pixelnode.exchange.xlights.chip_choice import ChipChoice
from pixelnode.exchange.xlights.config_text import MOST_REPORT_LINES
from pixelnode.exchange.xlights.names import node_name
from pixelnode.exchange.xlights.output_keys import mappings
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.serial_lines import dmx_entries
from pixelnode.formats.maps.display_map import read_display_map
from pixelnode.host.setup.hat_eeprom import Candidate

MOST_ROUNDS = 12  # of leaving out what a check refuses
MOST_NAMED = 10  # missing files

_FPPS_PLACE: Keys = {"latitude": "38.938524", "longitude": "-104.600945"}  # where none is set
_PLACEHOLDER: Keys = {"name": "placeholder", "chip": "WS281x", "driver": "virtual", "pixels": "1"}
NOUNS = {
    "outputs": "output", "dmx": "DMX port", "forward": "forward", "playlists": "playlist",
    "schedule": "schedule line", "buttons": "button",
}  # fmt: skip


@dataclass(frozen=True)
class FppOptions:
    board: Board
    today: date
    chips: Sequence[str] = ()
    hat: str | None = None
    layout: str | None = None  # the name for FPP's display map, if there is a place to write it
    node: NodePlan | None = None  # one that takes the import into its own config


@dataclass(frozen=True)
class FppImport:
    keys: Keys  # the top-level keys that the import sets
    text: str  # a whole config
    files: dict[str, bytes]  # that the config names
    contents: list[str]  # for people: "2 outputs", "3 playlists"
    about_files: list[str]  # how the sequences and the music come along


def import_fpp(media: Media, options: FppOptions, report: Report) -> FppImport:
    """Raises InputError. The report is worth showing even then."""
    draft = _Draft(options, report)
    if not options.node:
        name = Text(node_name(media.settings.get("HostName", "FPP")[:100]))
        draft.keys |= {"version": str(VERSION), "board": options.board.name, "name": name}
    _add_hardware(draft, media, options, report)
    _add_shows(draft, media, options, report)
    files = _display_map(media, options.layout, report)
    draft.set("layout", next(iter(files), None))
    plan = draft.checked()
    if draft.needs_placeholder:
        report.warnings.append("nothing here drives lights, so the config has a virtual placeholder output")
        draft.keys["outputs"] = [_PLACEHOLDER]
    channels.note_the_rest(media, report)
    notes = [f"# {line[:400]}" for line in islice(report.lines(), MOST_REPORT_LINES)]
    head = "# Imported from FPP. `pixelnode check` shows the patch, the pins and the coming week."
    text = "\n".join([head, *_lines(draft.settings()), "", *notes]) + "\n"
    contents = [f"the {plan.config.hat.title}"] if plan.config.hat and "hat" in draft.keys else []
    for key, noun in NOUNS.items():
        if isinstance(value := draft.keys.get(key), list | dict) and value != [_PLACEHOLDER]:
            contents.append(counted(len(value), noun))
    contents += (f"the {key}" for key in ("location", "timezone", "layout") if key in draft.keys)
    if "inputs" in draft.keys:
        contents.append(f"MultiSync as the {plan.config.inputs.multisync.role}")
    files = files if "layout" in draft.keys else {}
    return FppImport(draft.changes(), text, files, contents, list(_about_files(media, plan, options)))


class _Draft:
    """The imported keys, over those that the node has."""

    def __init__(self, options: FppOptions, report: Report) -> None:
        self.own: Keys = options.node.part.tree.plain() if options.node else {}
        self.keys: Keys = {}
        self._board, self._report = options.board, report

    def set(self, key: str, value: Value) -> None:
        """Where FPP has nothing, the node's own stays."""
        if value:
            self.keys[key] = value

    def changes(self) -> Keys:
        """The node's playlists stay beside FPP's, unless they have the same name."""
        own, theirs = self.own.get("playlists"), self.keys.get("playlists")
        if isinstance(own, dict) and isinstance(theirs, dict):
            return self.keys | {"playlists": own | theirs}
        return self.keys

    def settings(self) -> Keys:
        return self.own | self.changes()

    @property
    def needs_placeholder(self) -> bool:
        return not any(self.settings().get(key) for key in ("outputs", "dmx", "forward"))

    def checked(self) -> NodePlan:
        """The plan, once every imported entry that the planner refuses has gone into the report."""
        for _ in range(MOST_ROUNDS):
            settings = self.settings()
            if self.needs_placeholder:
                settings["outputs"] = [_PLACEHOLDER]
            try:
                text = ConfigText("\n".join(_lines(settings)) + "\n", "the imported config")
                return plan_node(text.part(), self._board)
            except ConfigError as error:
                problems = [problem for problem in error.problems if not problem.warning]
            ours = {each.path[:2]: each for each in problems[::-1] if each.path and each.path[0] in self.keys}
            # From a list's end, so that the other places hold.
            for place in sorted(ours, key=lambda path: [str(part).zfill(9) for part in path], reverse=True):
                self._leave_out(ours[place])
            if not ours:
                break
        first = problems[0]
        raise InputError(
            f"FPP's setup does not fit a config: {first.key or 'file'}: {first.cause}", first.fix
        )

    def _leave_out(self, problem: Problem) -> None:
        key, place = str(problem.path[0]), problem.path[1] if problem.path[1:] else None
        section = self.keys.get(key)
        if isinstance(section, list) and isinstance(place, int):
            entry = mappings(section)[place]
            name = f"{NOUNS[key]} {quoted(entry.get('name') or entry.get('playlist'))}"
            del section[place]
        elif key == "playlists" and isinstance(section, dict) and place in section:
            name = f"playlist {place}"
            del section[str(place)]
        else:
            name, section = f"`{key}`", None
        self._report.leave_out(name, problem.cause)
        if not section:
            self.keys.pop(key, None)


def _add_hardware(draft: _Draft, media: Media, options: FppOptions, report: Report) -> None:
    capes, chips = strings.read_capes(media, report), ChipChoice(options.chips)
    if hat := _hat(media, capes, options, report):
        draft.set("hat", hat.setting)
    # Sequences and DDP also reach the channels that FPP's inputs do not cover.
    controller = replace(channels.read_inputs(media, "FPP", report), bounded=False)
    ports = strings.read_ports(capes, controller, report)
    outputs = strings.output_entries(ports, hat, options.board, chips, options.node, report)
    for text in chips.unmatched():
        raise InputError(f"--chip {text}: there is no such port", "import without it to see the ports")
    if not outputs and options.node and options.node.outputs:
        draft.keys.pop("hat", None)  # it would move the node's own strips
    draft.set("outputs", [*outputs])
    names = [str(each.get("name")) for each in mappings(draft.settings().get("outputs"))]
    draft.set("forward", [*channels.read_forwards(media, names, report)])
    plan = draft.checked()
    sent = [
        each.universe + (each.channels - 1) // (each.universe_size or 510)
        for each in plan.config.forward
        if each.universe
    ]
    if outputs and not controller.networks and 0 < max(sent, default=0) < LAST_UNIVERSE // 2:
        # The strings listen to universes here in any case, and must not show those of other controllers.
        draft.set("first_universe", str(max(sent) + 1))
    if lines := channels.read_lines(media, controller, report):
        without_lines = replace(plan, dmx=(), config=plan.config.model_copy(update={"dmx": ()}))
        draft.set("dmx", [*dmx_entries(without_lines, (), lines, replace(report, updated=[]))])
    elif options.node and options.node.dmx:
        _hold_dmx(draft, options.node, report)
    is_read = outputs or (lines and any("universe" in each for each in mappings(draft.keys["dmx"])))
    if controller.networks and not is_read:
        report.leave_out("the network inputs", "no string reads them, and a node passes no live data on")


def _hold_dmx(draft: _Draft, node: NodePlan, report: Report) -> None:
    """A DMX port without an address follows the last output, but its fixtures' patch does not."""
    ports = [dict(each) for each in mappings(draft.own.get("dmx"))]
    for (_, place, key), value in hold_dmx(node, draft.checked()).items():
        ports[int(place)][str(key)] = value
        draft.set("dmx", [*ports])
    for was, now in zip(node.dmx, draft.checked().dmx, strict=False):
        old, new = was.output, now.output
        if (old.show_span, old.universe_spans) != (new.show_span, new.universe_spans):
            report.warnings.append(
                f"the DMX port {new.name} moves, since pixels need its channels: {now.summary()}"
            )


def _hat(
    media: Media, capes: Sequence[dict[str, object]], options: FppOptions, report: Report
) -> Candidate | None:
    """A hat that the user has named is the one on the Pi."""
    if options.hat:
        return Candidate(hat := find_hat(options.hat), hat.name)
    if not (options.node and (own := options.node.config.hat)):
        return strings.read_hat(media, capes, report)
    if (theirs := strings.read_hat(media, capes, Report())) and theirs.hat.ports != own.ports:
        report.warnings.append(f"FPP has the {theirs.hat.title}, and the ports stay those of the {own.title}")
    return Candidate(own, None)


def _add_shows(draft: _Draft, media: Media, options: FppOptions, report: Report) -> None:
    settings, playlists = media.settings, read_playlists(media, report)
    schedule = read_schedule(media, playlists, options.today, report)
    draft.set("buttons", [*read_buttons(media, playlists, report)])
    if multisync := read_multisync(settings, report):
        inputs = draft.own.get("inputs")
        draft.set("inputs", (inputs if isinstance(inputs, dict) else {}) | {"multisync": multisync})
    draft.set("timezone", settings.get("TimeZone"))
    if schedule and "timezone" not in draft.settings():
        report.warnings.append("FPP names no time zone, so the schedule goes by the node's; set `timezone`")
    if "Latitude" in settings and "Longitude" in settings:
        draft.set("location", {"latitude": settings["Latitude"], "longitude": settings["Longitude"]})
    by_sun = any(str(entry[key]).startswith(SUN_TIMES) for entry in schedule for key in ("from", "to"))
    if by_sun and "location" not in draft.settings():
        draft.set("location", _FPPS_PLACE)
        report.warnings.append(
            "FPP has no place set, so the sun is Colorado's, as it was there; set `location`"
        )
    draft.set("playlists", playlists.entries)
    draft.set("schedule", [*schedule])
    if "audio" not in draft.own and (playlists.entries or draft.keys.get("buttons")):
        config = draft.checked().config
        items = [item for playlist in config.playlists.values() for item in playlist.everything]
        plays_files = any(
            action.name for button in config.buttons for action in (*button.press, *button.hold)
        )
        if plays_files or any(item.is_file and item.music != "" for item in items):
            volume = settings.get("volume", "")
            is_percent = volume.isascii() and volume.isdecimal() and len(volume) < 4 and int(volume) <= 100
            draft.set("audio", {"device": "auto", **({"volume": volume} if is_percent else {})})
            report.warnings.append(
                "sound goes to the default card: check `audio.device`, and the volume by ear"
            )


def _display_map(media: Media, name: str | None, report: Report) -> dict[str, bytes]:
    if not (data := media.files.get(DISPLAY_MAP, b"")).strip():
        return {}
    try:
        has_lights = len(read_display_map(data).channels) > 0
    except InputError as error:
        report.leave_out("the display map", error.cause)
        return {}
    if has_lights and not name:
        report.leave_out("the display map", "it is a file beside the config, so it needs --output")
    return {name: data} if has_lights and name else {}


def _about_files(media: Media, plan: NodePlan, options: FppOptions) -> Iterator[str]:
    items = [item for playlist in plan.config.playlists.values() for item in playlist.everything]
    wanted = dict.fromkeys(name for item in items if item.is_file for name in (item.name, item.music) if name)
    beside = "" if options.node else "copy them beside the config, "
    yield (
        "Sequences and music are not imported. They are in `sequences` and `music` of FPP's media folder: "
        f"{beside}upload them under Shows → Files, or send them with xLights' FPP Connect."
    )
    there = {name for folder in ("sequences", "music", "videos") for name in media.names.get(folder, ())}
    missing = [name for name in wanted if name not in there]
    if missing and "sequences" in media.names:
        yield f"The playlists name files that this folder lacks: {first_few(missing, MOST_NAMED)}."


def _lines(settings: Keys) -> Iterator[str]:
    for key, value in settings.items():
        if key == "outputs" and value:
            yield "outputs:"
            for output in mappings(value):
                first, *rest = (line for pair in output.items() for line in pair_lines(*pair))
                yield from (f"  - {first}", *(f"    {line}" for line in rest))
        elif key == "playlists" and isinstance(value, dict) and value:
            yield "playlists:"
            yield from (f"  {line}" for pair in value.items() for line in _playlist_lines(*pair))
        else:
            yield from pair_lines(key, value)


def _playlist_lines(key: str, value: Value) -> list[str]:
    """An item to a line."""
    if isinstance(value, dict):
        return [
            f"{inline(key)}:",
            *(f"  {line}" for pair in value.items() for line in _playlist_lines(*pair)),
        ]
    if isinstance(value, list) and value:
        return [f"{inline(key)}:", *(f"  - {inline(item)}" for item in value)]
    return pair_lines(key, value)
