from datetime import UTC, datetime

import pytest
from click.testing import CliRunner

from pixelnode.cli.check import command
from support.fseq import numbered, write_fseq

SEASON = """
outputs: [{chip: SK6813, driver: virtual, pixels: 1}]
timezone: America/Chicago
location: 41.88, -87.63
looks: {warm: {color: ff8800}}
playlists: {evening: [a.fseq, later.fseq], chime: a.fseq, junk: junk.fseq}
schedule:
  - {playlist: junk, from: "12:00"}
  - {playlist: chime, from: "20:00", days: sat, dates: Oct 31, repeat: false}
  - {playlist: evening, from: sunset-30min, to: "22:00", dates: Oct 31 to Nov 1, volume: 60}
  - {look: warm, from: "22:00", to: sunrise, dates: Oct 31}
"""
AUTUMN = """\
The coming week, in America/Chicago
  Sat 31 Oct 17:15 to 20:00  evening, volume 60%
  Sat 31 Oct 20:00 to 20:02  chime, once
  Sat 31 Oct 20:02 to 22:00  evening, volume 60%
  Sat 31 Oct 22:00 to 06:23  look warm
  Sun 01 Nov 16:14 to 22:00  evening, volume 60%
'junk.fseq' is skipped, as the file is empty
Not found on this machine, so upload them to the node: later.fseq
"""


WINTER = """
outputs: [{name: porch, chip: SK6813, driver: virtual, pixels: 1}]
timezone: America/Chicago
location: 41.88, -87.63
looks: {warm: {color: ff8800}}
playlists: {evening: [{sequence: a.fseq, music: live.mp3}, {sequence: a.fseq, music: null}]}
schedule:
  - {look: warm, outputs: [porch], from: dusk, to: dawn, dates: thanksgiving}
  - {playlist: evening, from: "18:00", to: "22:00", dates: thanksgiving, end: cut}
  - {playlist: evening, from: "18:00", to: "22:00", dates: black-friday, end: round}
"""
THANKSGIVING = """\
  Thu 26 Nov 16:53 to 06:23  look warm, on porch
  Thu 26 Nov 18:00 to 22:00  evening, cut at the end
  Fri 27 Nov 18:00 to 22:00  evening, then to the end of its round
Not found on this machine, so upload them to the node: live.mp3
"""


def test_the_week_has_twilight_holidays_endings_and_outputs(tmp_path, monkeypatch):
    (tmp_path / "node.yaml").write_text(WINTER)
    write_fseq(tmp_path / "a.fseq", numbered(480), step_ms=250)
    monkeypatch.setattr("time.time", datetime(2026, 11, 23, tzinfo=UTC).timestamp)
    assert THANKSGIVING in CliRunner().invoke(command, [str(tmp_path / "node.yaml")]).output


@pytest.mark.parametrize(
    ("month", "printed"), [(10, AUTUMN), (6, "  nothing plays until\n  Sat 31 Oct 17:15 to 20:00  evening")]
)
def test_check_prints_the_coming_week(tmp_path, monkeypatch, month, printed):
    (tmp_path / "node.yaml").write_text(SEASON)
    (tmp_path / "junk.fseq").touch()
    write_fseq(tmp_path / "a.fseq", numbered(480), step_ms=250)
    monkeypatch.setattr("time.time", datetime(2026, month, 28, tzinfo=UTC).timestamp)
    assert printed in CliRunner().invoke(command, [str(tmp_path / "node.yaml")]).output
