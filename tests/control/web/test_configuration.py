import pytest


def line_of(text, words):
    return text[: text.index(words)].count("\n") + 1


def test_a_config_is_applied_saved_and_the_previous_one_kept(node):
    old = node.config.read_text()
    new = old.replace("pixels: 10", "pixels: 12")
    assert node.get("/api/config").body.decode() == old
    assert node.get("/api/config/previous").status == 404
    form_type = {"Content-Type": "application/x-www-form-urlencoded"}  # what curl --data-binary sends
    assert node.request("PUT", "/api/config", new, headers=form_type).status == 200
    assert node.output("arch")["pixels"] == len(node.pixels("arch")) == 12
    assert node.config.read_text() == node.get("/api/config").body.decode() == new
    assert node.get("/api/config/previous").body.decode() == old


@pytest.mark.parametrize("route", [("PUT", "/api/config"), ("POST", "/api/config/check")])
def test_a_bad_config_gets_its_lines_and_changes_nothing(node, route):
    old = node.config.read_text()
    refusal = node.request(*route, old.replace("max_current: 1A", "max_current: 1"))
    assert refusal.status == 422
    [problem] = refusal.json["problems"]
    assert (problem["line"], problem["key"]) == (line_of(old, "max_current"), "outputs[0].max_current")
    assert "unit" in problem["cause"] and "4A" in problem["fix"]
    assert node.config.read_text() == node.get("/api/config").body.decode() == old


def test_checking_a_good_config_does_not_apply_it(node):
    new = node.config.read_text().replace("pixels: 10", "pixels: 12")
    assert node.request("POST", "/api/config/check", new).json == {"warnings": []}
    assert node.output("arch")["pixels"] == 10


def test_a_config_cannot_aim_an_output_at_a_file(node, tmp_path):
    precious = tmp_path / "precious"
    precious.write_text("mine")
    for device in precious, f"/dev/spidev0.0/../..{precious}":
        keys = {"driver": "spi", "device": str(device)}
        assert node.request("PATCH", "/api/config/outputs/0", keys).status == 422
    assert precious.read_text() == "mine"


def test_a_read_only_config_says_so(node):
    node.config.chmod(0o444)
    refusal = node.request("PATCH", "/api/config/outputs/0", {"pixels": 12})
    assert (refusal.status, "read-only" in refusal.json["error"]) == (409, True)
    assert node.output("arch")["pixels"] == 10


def test_outputs_are_added_changed_and_removed_in_the_users_text(node):
    old = node.config.read_text()
    keys = {"name": "new", "chip": "SK6813", "driver": "virtual", "pixels": 3, "reverse": True}
    assert node.request("POST", "/api/config/outputs", keys).status == 200
    assert node.request("PATCH", "/api/config/outputs/0", {"pixels": 12}).status == 200
    written = node.get("/api/config/outputs").json
    assert written["names"] == ["arch", "panel", "new"]
    assert written["outputs"][2] == keys | {"pixels": "3", "reverse": "true"}
    assert node.request("DELETE", "/api/config/outputs/2").status == 200
    assert node.config.read_text() == old.replace("pixels: 10", "pixels: 12")


def test_an_edit_of_an_old_version_is_refused(node):
    seen = {"If-Match": node.get("/api/config").headers["ETag"]}
    assert node.request("DELETE", "/api/config/outputs/0", headers=seen).status == 200
    assert node.request("PATCH", "/api/config/outputs/0", {"pixels": 4}, headers=seen).status == 412
    assert node.request("PUT", "/api/config", node.config.read_text(), headers=seen).status == 412


def test_a_bad_edit_gets_a_cause(node):
    for body in b"", b"[1]", b"\xff", b'{"a": "\\ud800"}', b'{"a":' + b"[" * 5000, {"<<": "x"}, {"": [[[]]]}:
        refusal = node.request("PATCH", "/api/config/outputs/0", body)
        assert refusal.status in (409, 422) and refusal.json["error"], body


def test_a_sound_device_that_writes_to_a_file_is_refused(node, tmp_path):
    text = node.config.read_text()
    line = text.count("\n") + 1
    for device in f"alsa/file:{tmp_path}/x,raw", f"alsa/tee:default,{tmp_path}/x", "alsa/plug:file:x", "pcm":
        for method, path in ("PUT", "/api/config"), ("POST", "/api/config/check"):
            reply = node.request(method, path, f'{text}audio: {{device: "{device}"}}\n')
            assert [(each["line"], each["key"]) for each in reply.json["problems"]] == [
                (line, "audio.device")
            ]
    assert node.config.read_text() == text
    for device in "alsa/plughw:CARD=Device,DEV=0", "hw:1,0", "pulse/alsa_output.usb-0", "null":
        assert node.request("PUT", "/api/config", f'{text}audio: {{device: "{device}"}}\n').status == 200


def test_curl_is_told_how_to_send_a_file_whole(node):
    stripped = node.config.read_text().replace("\n", "")
    reply = node.request("PUT", "/api/config", stripped)
    assert "--data-binary" in reply.json["problems"][0]["fix"]
