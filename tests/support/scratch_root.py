"""`setup` and `doctor` on a Pi's files in a folder."""

from click.testing import CliRunner

from pixelnode.cli.main import pixelnode


def run(command, pi, outputs, *options):
    config = pi.root.with_name("node.yaml")
    config.write_text(f"outputs: [{', '.join(outputs)}]")
    return CliRunner().invoke(pixelnode, [command, str(config), "--root", str(pi.root), *options])
