from pixelnode.exchange.xlights.report import Report
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.edits.xlights import post_report
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions


async def test_what_an_upload_said_of_a_dark_output_ends_when_that_is_lit(tmp_path):
    text = "outputs: [{name: roof, chip: SK6813, driver: virtual, pixels: 9, dark: new}]"
    (path := tmp_path / "node.yaml").write_text(text)
    node = Node(ConfigFile(path), RunOptions(), listen=False)
    await node.start()
    try:
        post_report(node, "strings", Report(warnings=["roof stays dark", "a model is odd"]))
        assert len(list(node.notices)) == 2
        await node.reloader.replace(text.replace(", dark: new", ""))
        assert [hint.cause for hint in node.notices] == ["from xLights: a model is odd"]
    finally:
        await node.stop()
