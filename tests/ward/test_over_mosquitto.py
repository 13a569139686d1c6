"""Beds and stations on a real broker. How soon things show is held in test_station.py."""

import signal
from dataclasses import replace

import pytest

from fhrmon.clinical.alarms import AlarmKind
from fhrmon.ward.connection import Refused
from fhrmon.ward.messages import LARGEST_BYTES, Message, status_topic
from fhrmon.ward.pages import SLOTS
from fhrmon.ward.remote_bed import Link
from fhrmon.ward.reporter import Reporter
from tests.ward.mosquitto import USERS, make_certificates, password
from tests.ward.rig import (
    FALLING,
    has_the_hour,
    kinds,
    playback,
    rate,
    retained,
    seen,
    send,
    wait_for,
)


def warning(session):
    """What the bed says of the ward."""
    alarms = session.alarms.alarms()
    return next((each.detail for each in alarms if each.kind is AlarmKind.WARD_LOST), "")


def wait_for_the_hour(station, session):
    end_s = session.chart.end_s
    wait_for(lambda: rate(station) and has_the_hour(seen(station).chart, session.chart, end_s))


def test_a_late_station_gets_the_hour_and_then_alarms(start_ward):
    ward = start_ward(users=USERS)
    session, _ = ward.bed()
    wait_for(lambda: len(retained(ward.login("station"))) == SLOTS + 1)
    station = ward.station()
    wait_for_the_hour(station, session)
    session.report(AlarmKind.SOURCE_STALLED, "no samples")
    assert wait_for(lambda: station.view().sounding).kind is AlarmKind.SOURCE_STALLED
    assert not warning(session) and not station.dropped


def test_a_restarted_broker_is_reported_at_both_ends_and_filled_again(start_ward):
    ward = start_ward()
    (session, _), station = ward.bed(), ward.station()
    wait_for(lambda: rate(station))
    ward.mosquitto.close()
    wait_for(lambda: "cannot reach" in warning(session))
    assert wait_for(lambda: station.view().sounding).kind is AlarmKind.BROKER_LOST
    wait_for(lambda: rate(station) is None)
    session.snapshot()  # Monitoring has gone on.
    ward.mosquitto.start()
    wait_for_the_hour(station, session)
    wait_for(lambda: not warning(session) and not station.view().alarms)
    wait_for_the_hour(ward.station(), session)


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="it cannot be frozen here")
def test_a_frozen_broker_is_reported_at_the_bed(start_ward):
    ward = start_ward()
    (session, _), station = ward.bed(), ward.station()
    wait_for(lambda: rate(station))
    ward.mosquitto.process.send_signal(signal.SIGSTOP)
    assert "answer" in wait_for(lambda: warning(session))
    assert rate(station) is None
    ward.mosquitto.process.send_signal(signal.SIGCONT)
    wait_for(lambda: rate(station) and not warning(session))


def test_an_ended_case_leaves_nothing_on_the_broker(start_ward):
    ward = start_ward(users=USERS)
    (ended, _), (_, closed), station = ward.bed(), ward.bed("bed2"), ward.station()
    wait_for_the_hour(station, ended)
    wait_for(lambda: rate(station, "bed2"))
    ended.case_ended = True
    closed.close()
    wait_for(lambda: [bed.link for bed in station.view().beds] == [Link.ENDED, Link.OFFLINE])
    wait_for(lambda: not retained(ward.login("station")))


def test_a_new_monitor_clears_what_a_dead_one_left(start_ward):
    ward = start_ward()
    send(ward.login("bed1"), *Reporter("bed1").due(playback()))
    station = ward.station()
    wait_for(lambda: seen(station) and len(seen(station).chart.fetal) > 5000)
    assert rate(station) is None
    ward.bed(session=playback(from_s=20.0))
    wait_for(lambda: rate(station) and len(retained(ward.login("station"))) == 2)
    assert len(seen(station).chart.fetal) < 100


def test_a_bed_that_was_removed_comes_back_with_its_chart(start_ward):
    ward = start_ward()
    session, reporter, station = playback(), Reporter("bed1"), ward.station()
    send(ward.login("bed1"), *reporter.due(session))
    wait_for(lambda: seen(station) and len(seen(station).chart.fetal) > 5000)
    send(ward.login("bed1"), reporter.farewell(session)[0])
    wait_for(lambda: seen(station).link is Link.OFFLINE)
    station.remove("bed1")
    ward.bed("bed2")
    wait_for(lambda: rate(station, "bed2") and not seen(station))
    reporter.start_over()
    send(ward.login("bed1"), reporter.due(session)[0])
    wait_for(lambda: seen(station) and len(seen(station).chart.fetal) > 5000)


def test_two_beds_with_one_name_are_reported_at_all_three(start_ward):
    ward = start_ward()
    (first, _), (second, rival) = ward.bed(), ward.bed(session=playback(FALLING))
    station = ward.station()
    wait_for(lambda: all("also called bed1" in warning(each) for each in (first, second)))
    wait_for(
        lambda: seen(station) and AlarmKind.NAME_SHARED in kinds(seen(station).snapshot.alarms)
    )
    rival.close()
    wait_for(lambda: not warning(first))
    wait_for_the_hour(ward.station(), first)


def assert_kept_out(ward, words, **changes):
    session, _ = ward.bed(login=ward.login("bed1", **changes))
    station = ward.station(ward.login("station", **changes))
    wait_for(lambda: ward.listener.is_refused)
    said = [wait_for(lambda: warning(session)), station.view().sounding.detail]
    assert all(words in each for each in said) and words in str(ward.listener.error)
    return " ".join(said)


def test_a_wrong_password_is_refused_and_never_repeated(start_ward):
    ward = start_ward(users=USERS)
    said = assert_kept_out(ward, "password", password_file=ward.mosquitto.password_file("bed2"))
    assert password("bed2") not in said + (ward.mosquitto.folder / "log").read_text()
    assert_kept_out(ward, "password", password_file=None)
    assert not retained(ward.login("station"))


def test_a_certificate_from_another_signer_is_refused(start_ward, tmp_path):
    ward = start_ward(users=USERS)
    (other := tmp_path / "other").mkdir()
    make_certificates(other)
    assert_kept_out(ward, "not trusted", ca_file=other / "ca.crt")
    assert_kept_out(ward, "not trusted", ca_file=None)


def test_a_certificate_for_another_host_is_refused(start_ward):
    assert_kept_out(start_ward(users=USERS, certified_for="DNS:ward.invalid"), "mismatch")


def test_a_bed_cannot_write_or_read_anothers_topics(start_ward):
    ward = start_ward(users=USERS)
    station = ward.station()
    session, _ = ward.bed("bed2", login=ward.login("bed1"))
    assert "does not let the user bed1 write" in wait_for(lambda: warning(session))
    ward.bed("bed1")
    wait_for(lambda: rate(station))
    assert seen(station, "bed2") is None and not retained(ward.login("bed2"))


@pytest.mark.parametrize("bed", ["bed1", "station"])
def test_a_station_cannot_write(start_ward, bed):
    ward = start_ward(users=USERS)
    with pytest.raises(Refused, match="write"):
        send(ward.login("station"), Message(status_topic(bed), b"{}"))


def test_bad_messages_are_counted_while_the_beds_go_on(start_ward):
    ward = start_ward()
    (session, _), station = ward.bed(), ward.station()
    wait_for(lambda: rate(station))
    bad = Message(status_topic("bed1"), b"<b>", retained=False)
    send(ward.login("bed1"), bad, replace(bad, payload=b" " * 10 * LARGEST_BYTES))
    wait_for(lambda: station.dropped == 2)
    assert "too large" in station.view().dropped and not warning(session)
    wait_for(lambda: rate(station))
