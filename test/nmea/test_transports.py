import os
import socket
import time
from contextlib import closing

import pytest
from support.nmea import START, position

from asv_twin.core.errors import InputError
from asv_twin.nmea import transports
from asv_twin.nmea.times import stated_time, with_time
from asv_twin.nmea.transports import open_source

ONE, TWO = position(1), position(2)


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def take(reader, count):
    lines = []
    until(lambda: lines.extend(reader.lines()) or len(lines) >= count)
    return lines


def bound(kind):
    link = socket.socket(socket.AF_INET, kind)
    link.bind(("127.0.0.1", 0))
    link.settimeout(20)
    return link


def test_udp_takes_datagrams_without_line_ends_and_lines_cut_in_two():
    with bound(socket.SOCK_DGRAM) as spare:
        address = spare.getsockname()
    with closing(open_source(f"udp://127.0.0.1:{address[1]}")) as reader:
        until(lambda: reader.status().connected)
        with bound(socket.SOCK_DGRAM) as sender:
            for datagram in (ONE, TWO[:20], f"{TWO[20:]}\r\n{ONE}\r\n"):
                sender.sendto(datagram.encode(), address)
        assert take(reader, 3) == [ONE, TWO, ONE]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as again:
        again.bind(address)


def test_tcp_waits_for_its_server_and_comes_back_after_a_hang_up():
    with (
        bound(socket.SOCK_STREAM) as server,
        closing(open_source(f"tcp://127.0.0.1:{server.getsockname()[1]}")) as reader,
    ):
        until(lambda: "refused" in reader.status().message)
        assert not reader.status().connected
        server.listen()
        for text in (f"{ONE}\r\n{TWO[:9]}", f"{TWO}\n"):
            with server.accept()[0] as client:
                client.sendall(text.encode())
        assert take(reader, 3) == [ONE, TWO[:9], TWO]


def test_a_flood_and_an_endless_line_are_bounded_and_counted(monkeypatch):
    monkeypatch.setattr(transports, "MAX_QUEUE", 10)
    with bound(socket.SOCK_STREAM) as server:
        server.listen()
        with (
            closing(open_source(f"tcp://127.0.0.1:{server.getsockname()[1]}")) as reader,
            server.accept()[0] as client,
        ):
            client.sendall(b"x" * 300_000 + "".join(f"\n{n}" for n in range(25)).encode() + b"\n")
            until(lambda: reader.status().lines == 25)
            assert reader.lines() == [str(n) for n in range(15, 25)]
            assert reader.status().dropped == {"line_too_long": 1, "queue_full": 15}


def test_a_serial_port_may_be_unplugged_and_plugged_in_again(tmp_path):
    device = tmp_path / "ttyAIS"
    with closing(open_source(f"serial://{device}?baud=4800")) as reader:
        for line in (ONE, TWO):
            far_end, near_end = os.openpty()
            device.symlink_to(os.ttyname(near_end))
            until(lambda: reader.status().connected)
            os.write(far_end, f"{line}\r\n".encode())
            assert take(reader, 1) == [line]
            device.unlink()
            os.close(far_end)
            os.close(near_end)
            until(lambda: not reader.status().connected)


def test_a_file_is_played_once_at_the_pace_of_its_times(tmp_path):
    path = tmp_path / "log.nmea"
    path.write_text(f"{with_time(ONE, START)}\n{TWO}\n{with_time(ONE, START + 0.3)}\n")
    began = time.monotonic()
    with closing(open_source(str(path))) as reader:
        assert list(map(stated_time, take(reader, 3))) == [START, START, START + 0.3]
        assert time.monotonic() - began >= 0.3
        until(lambda: "end" in reader.status().message)


def test_a_file_without_times_is_played_as_it_is(tmp_path):
    (tmp_path / "log").write_text(f"{ONE}\n{TWO}")
    with closing(open_source(f"file://{tmp_path}/log")) as reader:
        assert take(reader, 2) == [ONE, TWO]


@pytest.mark.parametrize(
    "source",
    ["tcp://127.0.0.1", "udp://127.0.0.1:x", "ftp://127.0.0.1:1", "serial:///dev/null?speed=1"],
)
def test_a_misspelt_source_is_refused_with_the_right_forms(source):
    with pytest.raises(InputError, match="udp://HOST:PORT"):
        open_source(source)


def test_an_empty_source_reads_nothing():
    assert open_source("") is None
