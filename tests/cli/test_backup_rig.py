"""`pixelnode backup RIG`, against real nodes."""

import zipfile

from support.rig import LoopbackRig, command


def test_every_node_that_answers_is_saved_and_the_others_are_named(tmp_path):
    with LoopbackRig(tmp_path, "porch", "shed", "garage").running("porch", "garage") as rig:
        command("push", rig.write(), "--node", "porch", "--node", "garage")
        done = command("backup", rig.file, "--output", tmp_path / "saved")
        assert done.returncode == 1
        assert "shed: no answer from" in done.stderr and "1 of 3 nodes not saved: shed" in done.stderr
        saved = {path.name.partition("-")[0]: path for path in (tmp_path / "saved").iterdir()}
        assert saved.keys() == {"porch", "garage"}
        for name, path in saved.items():
            with zipfile.ZipFile(path) as archive:
                assert f'"{name}"' in archive.read("backup.json").decode()

        rig.ports = {"porch": rig.ports["garage"]}
        done = command("backup", rig.write(), "--output", tmp_path / "wrong")
        assert done.returncode == 1 and "another node, 'garage', answers" in done.stderr
        assert list((tmp_path / "wrong").iterdir()) == []
