"""Maps through reloads, on a whole node in simulated time."""

from pixelnode.shows.files import maps
from support.clock import simulated
from support.wired_node import wired_node

CONFIG = "layout: house.map\noutputs: [{name: a, chip: SK6813, driver: virtual, pixels: 1}]\n"


@simulated
async def test_a_reload_reads_a_map_only_if_it_has_changed(tmp_path, monkeypatch):
    read, open_map = [], maps.open_map
    monkeypatch.setattr(maps, "open_map", lambda path: read.append(path) or open_map(path))
    (tmp_path / "house.map").write_text("1,2,0,0,3\n5,6,0,3,3\n")
    async with wired_node(tmp_path, CONFIG) as rig:

        def points():
            return rig.node.positions.current().layout.placements["a"].points[:, 0].tolist()

        await rig.reload(CONFIG.replace("pixels: 1", "pixels: 2"))
        assert (points(), len(read)) == ([1, 5], 1)
        (tmp_path / "house.map").write_text("10,2,0,0,3\n")
        await rig.reload(CONFIG)
        assert points() == [10]
