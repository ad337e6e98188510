"""What only a real kernel and systemd can show, as someone with a shell meets it."""

from owner import CONFIG, api


def test_doctor_and_the_service_agree_that_the_console_is_off(guest):
    assert guest.run("stat -c %a /sys/module/drm_kms_helper/parameters/fbdev_emulation") == "600"
    assert "the console stays off DPI" in guest.attempt(f"pixelnode doctor {CONFIG}")[1]
    assert "console" not in str(api(guest, "/api/status")["hints"])


def test_a_second_node_is_told_of_the_first(guest):
    status, said = guest.attempt(f"pixelnode test {CONFIG}")
    assert status and "DPI is in use: it is held by process" in said, said


def test_a_refused_reload_fails_and_is_logged_as_an_error(guest):
    guest.run(f"cp {CONFIG} /run/good.yaml; echo 'nmae: typo' >>{CONFIG}")
    assert guest.attempt("systemctl reload pixelnode")[0] != 0
    guest.run(f"cp /run/good.yaml {CONFIG}; systemctl reload pixelnode; journalctl --sync")
    trouble = guest.run("journalctl --boot --unit pixelnode --priority warning --output cat")
    assert "nmae" in trouble and "is running with" not in trouble
