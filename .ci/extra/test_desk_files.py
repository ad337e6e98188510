"""The exports against the schemas of GDTF and QLC+."""

import os
import subprocess
from pathlib import Path
from zipfile import ZipFile

import pytest

from support.process import needs, pixelnode

SAMPLES = Path(os.environ["PIXELNODE_REFERENCE"]) / "samples"
CONFIG = """
outputs:
  - {name: Bühne <links>, chip: SK6813, driver: virtual, pixels: 400, control: {universe: 40}}
  - {name: panel, chip: SK6812-RGBW, driver: virtual, pixels: 64, row: 8, personality: color}
  - {name: split, chip: SK6813, driver: virtual, pixels: 3, channel: 508, universe_size: 512}
  - name: arch
    chip: SK9816-EC20
    driver: virtual
    personality: effect
    segments: [{pixels: 5}, {pixels: 5, input_order: BGR}]
"""


@pytest.mark.parametrize(
    ("kind", "pattern", "schema", "count"),
    [("gdtf", "*.gdtf", "gdtf/gdtf.xsd", 4), ("qlcplus", "*.qxf", "qlcplus/fixture.xsd", 6)],
)
def test_every_file_passes_its_schema(tmp_path, kind, pattern, schema, count):
    needs("xmllint")
    (tmp_path / "rig.yaml").write_text(CONFIG)
    assert pixelnode("export", kind, tmp_path / "rig.yaml", "--output", tmp_path).returncode == 0
    files = sorted(tmp_path.glob(pattern))
    assert len(files) == count
    for path in files:
        if kind == "gdtf":
            with ZipFile(path) as archive:
                path = archive.extract("description.xml", tmp_path)
        check = ["xmllint", "--noout", "--nonet", "--schema", SAMPLES / schema, path]
        result = subprocess.run(check, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
