from owner import api, request, wait_for_node


def test_nothing_has_crashed_and_the_card_shuts_down(guest):
    wait_for_node(guest)
    assert "Traceback" not in guest.run("journalctl --unit 'pixelnode*' --output cat")
    assert guest.run("systemctl list-units --failed --plain --no-legend 'pixelnode*'") == ""
    api(guest, "/api/system/poweroff", {})
    assert guest.wait_for_end() == "poweroff"


def test_a_lost_password_is_replaced_from_the_boot_partition(guest):
    guest.write_boot_file("pixelnode-password.txt", b"\xef\xbb\xbfa new password\r\n")  # as Notepad saves it
    guest.power_on()
    wait_for_node(guest)
    assert request(guest, "/api/system", password="a new password")[0] == 200
    assert request(guest, "/api/system")[0] == 401
    assert "pixelnode-password.txt" not in guest.run("ls /boot/firmware")
