from datetime import date

import pytest
from pydantic import TypeAdapter, ValidationError

from pixelnode.config.plan.audio import audio_problems
from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.shows import show_problems
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.playlists import Item, Playlists
from pixelnode.config.schema.shows import Audio, ScheduleEntry, SunTime, TimeZone
from support.playback import show_config
from support.wires import plan, wire


def entry(keys=None, playlist="p"):
    return ScheduleEntry.model_validate({"playlist": playlist, **(keys or {})})


def mistake(validate, value):
    with pytest.raises(ValidationError) as caught:
        validate(value)
    error = caught.value.errors()[0]["ctx"]["error"]
    return f"{error.cause}: {error.fix}"


@pytest.mark.parametrize("text", ["17:30", "17:30:00", "17.30", "17h30", "5:30pm", "5:30 PM", "05:30 p.m."])
def test_spellings_of_a_time(text):
    assert entry({"from": text}).start == 17.5 * 3600


@pytest.mark.parametrize(
    ("text", "hour"), [("12am", 0), ("12pm", 12), ("24:00", 0), ("Midnight", 0), ("noon", 12)]
)
def test_noon_and_midnight(text, hour):
    assert entry({"to": text}).end == hour * 3600


@pytest.mark.parametrize(
    "days",
    [["fri", "Sat", "SUNDAY"], "fri-sun", "Fri – Sun", "fri to sun", "fri, weekends", "Fri/Sat and Sun"],
)
def test_spellings_of_days(days):
    assert entry({"days": days}).days == {4, 5, 6}


@pytest.mark.parametrize(
    "text",
    [
        "2026-12-24..2027-01-06",
        "12-24 to 01-06",
        "Dec 24 - Jan 6",
        "24 December 2026 – 6 Jan 2027",
        "Dec 24-Jan 6",
        "24th Dec-6th Jan",
        "December 24th to January 6th",
    ],
)
def test_spellings_of_dates(text):
    (dates,) = entry({"dates": text}).dates
    days = date(2026, 12, 23), date(2026, 12, 24), date(2027, 1, 6), date(2027, 1, 7)
    assert [day in dates for day in days] == [False, True, True, False]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        *[
            ({"from": text}, "not a time of day")
            for text in ("25:00", "17:60", "1730", "17", "13pm", "17.5", "")
        ],
        ({"from": "sunet"}, "like sunset"),
        ({"from": "sunset-30"}, "has no unit"),
        ({"from": "sunset+13h"}, "up to 12h"),
        ({"look": "warm"}, "not both"),
        ({"days": "firday"}, "did you mean fri"),
        ({"days": []}, "no day"),
        *[({"dates": text}, "not a date") for text in ("01/02/2026", "24-12", "2026-02-30", "1.2.", "")],
        ({"dates": []}, "no date"),
        ({"dates": "2026-12-24..01-06"}, "only one end"),
        ({"dates": "2026-12-24..2026-01-06"}, "ends before it starts"),
    ],
)
def test_a_mistake_in_an_entry_is_named(keys, words):
    assert words in mistake(entry, keys)


def test_every_day_and_days_of_one_month():
    assert entry({"days": "Every day"}).always
    assert entry({"dates": "Dec 24-26"}).dates == entry({"dates": "12-24..12-26"}).dates


def test_time_zones():
    zone = TypeAdapter(TimeZone).validate_python
    assert zone("america/new york") == "America/New_York"
    assert "did you mean Europe/Berlin?" in mistake(zone, "Berlin")
    for text in "../../etc/passwd", "/etc/localtime", "Europe", "", "x" * 5000:
        assert "not a time zone" in mistake(zone, text)


@pytest.mark.parametrize(
    "text", ["sunset-90min", "Sunset - 1.5h", "sunset−1:30", "sunset -1h30m", "sunset-90m"]
)
def test_spellings_of_a_sun_time(text):
    assert entry({"from": text}).start == SunTime(True, -5400)


@pytest.mark.parametrize(
    "written",
    ["a.fseq, b, c.MP3", ["a.fseq", "b, c.MP3"], ["a.fseq;b, c.MP3,"], {"items": "a.fseq, b, c.MP3"}],
)
def test_spellings_of_a_playlist(written):
    playlist = TypeAdapter(Playlists).validate_python({"p": written})["p"]
    assert playlist.items == (Item("sequence", "a.fseq"), Item("music", "b, c.MP3"))


@pytest.mark.parametrize(
    ("playlist", "line", "words"),
    [
        ("[]", 3, "is empty"),
        ("{shuffle: true}", 3, "items is missing"),
        ("{items: [a], shufle: true}", 3, "did you mean shuffle?"),
        ("\n    - a\n    - pause: 5", 5, "has no unit"),
        ("\n    - a\n    - {sequence: a, musik: b.mp3}", 5, "did you mean music?"),
        ("\n    - a\n    - {sequence: b.mp3, music: a.fseq}", 5, "is music"),
        ("\n    - a\n    - {music: b.mp3}", 5, "{sequence: NAME, music: NAME}"),
        ("\n    - a\n    - {look: warm}", 5, "needs its length"),
        ("\n    items:\n      - a\n      - puase: 5s", 6, "did you mean pause?"),
        ("\n    items: [a]\n    lead_in: [[b]]", 5, "single value"),
    ],
)
def test_a_mistake_in_a_playlist_is_told_once_at_its_line(playlist, line, words):
    text = f"outputs: [{{chip: SK6813, driver: virtual, pixels: 1}}]\nplaylists:\n  p: {playlist}\n"
    part = ConfigText(text).part()
    (problem,) = part.located(part.mistakes)
    assert (problem.line, words in str(problem)) == (line, True)


@pytest.mark.parametrize(
    ("text", "key", "warning", "words"),
    [
        ("schedule: [{playlist: evenig}]", "schedule[0].playlist", False, "did you mean evening?"),
        ("schedule: [{playlist: evening}, {playlist: evening, to: 9pm}]", "schedule[1]", True, "never plays"),
        ("schedule: [{playlist: evening, to: sunrise}]", "schedule[0].to", False, "need a location"),
        ("schedule: [{look: warm}]", "schedule[0].look", True, "no look 'warm'"),
        ("looks: {w: red}\nschedule: [{look: w, outputs: x}]", "schedule[0].outputs", True, "no output 'x'"),
        ("  voice: [hello.mp3]", "playlists.voice", True, "no `audio` section"),
        ("location: 41.88, 87.63\ntimezone: America/Chicago", "location.longitude", True, "check the sign"),
    ],
)
def test_what_cannot_play_is_named(text, key, warning, words):
    (problem,) = show_problems(show_config(f"playlists:\n  evening: [a]\n{text}"))
    assert (problem.key, problem.warning, words in str(problem)) == (key, warning, True)


@pytest.mark.parametrize(
    ("driver", "device", "verdict"),
    [
        ("pwm", "alsa/plughw:CARD=Headphones,DEV=0", "error"),
        ("pcm", "alsa/sysdefault:CARD=sndrpihifiberry", "error"),
        ("pwm", "auto", "warning"),
        ("pcm", "hw:0,0", "warning"),
        ("pwm", "alsa/sysdefault:CARD=sndrpihifiberry", None),
        ("pcm", "alsa/plughw:CARD=Headphones", None),
        ("pwm", "pulse/alsa_output.usb-Headphones", None),
        ("pwm", "alsa/hdmi:CARD=vc4hdmi0", None),
        ("spi", "alsa/plughw:CARD=Headphones", None),
    ],
)
def test_drivers_rule_out_sound_devices(driver, device, verdict):
    problems = audio_problems(Audio(device=device), plan(wire(driver))[0], find_board("pi4"))
    assert ["warning" if p.warning else "error" for p in problems] == ([verdict] if verdict else [])
    assert all({"pwm": "headphone jack", "pcm": "I2S"}[driver] in p.cause for p in problems)


@pytest.mark.parametrize(
    ("board", "chip", "fixes"),
    [
        ("pi4", "WS2811", ["use a USB sound card, or the headphone jack"]),
        ("zero2", "WS2811", ["use a USB sound card"]),
        ("pi5", "SK9816-EC20", ["use a USB sound card"]),
        ("pi5", "WS2811", []),
    ],
)
def test_hdmi_sound_is_in_doubt_where_dpi_takes_the_console(board, chip, fixes):
    devices = plan(wire("dpi", chip), board=board)[0]
    problems = audio_problems(Audio(device="alsa/hdmi:CARD=vc4hdmi0"), devices, find_board(board))
    assert [p.fix for p in problems if p.warning] == fixes


@pytest.mark.parametrize("music", ["null", "~", "", "none", "'null'"])
@pytest.mark.parametrize("playlist", ["[ITEM]", "{items: [a], lead_out: [ITEM]}"])
def test_spellings_of_a_sequence_without_music(playlist, music):
    playlist = playlist.replace("ITEM", f"{{sequence: a, music: {music} }}")
    text = f"outputs: [{{chip: SK6813, driver: virtual, pixels: 1}}]\nplaylists: {{p: {playlist}}}\n"
    assert ConfigText(text).part().config.playlists["p"].everything[-1] == Item("sequence", "a", music="")
