import logging

from pixelnode.core.notices import Notice, Notices, Remedy, Severity


def test_a_posted_notice_is_logged_once_by_its_severity_and_stays_until_it_is_replaced(caplog):
    notices = Notices()
    taken = Notice("the port is taken", "free it", Severity.ERROR, "web")
    dark = Notice("dark", severity=Severity.INFO, actions=(Remedy("Light", "/api/blackout", {"on": False}),))
    with caplog.at_level(logging.INFO):
        changes = [notices.post("web", each) for each in ([taken], [taken], [taken, dark])]
    assert changes == [True, False, True]
    assert [(line.levelname, line.message) for line in caplog.records] == [
        ("ERROR", "the port is taken: free it"),
        ("INFO", "dark"),
    ]
    assert set(notices) == {taken, dark}
    assert notices.post("web", []) and not list(notices)


def test_a_flood_on_one_topic_neither_fills_the_log_nor_silences_another(caplog):
    notices = Notices()
    for number in range(1000):
        notices.post("refusals", [Notice(f"refusal {number}")])
    notices.post("mqtt", [Notice("no broker")])
    assert len(caplog.messages) < 50 and caplog.messages[-1] == "no broker"
