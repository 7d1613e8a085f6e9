"""The faults that other UDP servers have had with their sockets."""

import contextlib
import os
import socket
import threading
import time

import pytest

import lwz
from harness import free_port, run, wait_for
from operating import Launch, client_at, drain, metrics, paused, send_raw, stat_of, workers
from testbed import private_network

QUERY = lwz.query("sold.example")
IP_RECVERR = 11


@pytest.fixture
def db(db):
    db.load("example", "sold.example\n")
    return db


def activated(tmp_path, db, udp, config=""):
    """dchkd with the socket passed in, as a service manager does it."""
    hand_over = 'exec 3<&0 0</dev/null; LISTEN_PID=$$ LISTEN_FDS=1 exec "$@"'
    return Launch(tmp_path, f"[server]\ndatabase = {db.path}\n{config}",
                  "sh", "-c", hand_over, "sh", stdin=udp)


def test_source_port_zero_is_dropped_without_a_word(db, serve):
    with private_network():
        server = serve(db)
        log = server.log
        for _ in range(50):
            send_raw(server, "127.0.0.1", 0, QUERY)
        assert server.result("sold.example") == "registered"
        counts = metrics(server)
    assert counts['dropped_total{reason="port-zero"}'] == 50
    assert counts['dropped_total{reason="send-failed"}'] == 0
    assert server.log == log


def test_a_failed_send_loses_no_other_reply_of_its_batch(db, serve):
    pattern = "xx.x..x...x"  # x has no route back: first, twice running, in the middle and last
    with private_network():
        server = serve(db)
        with paused(workers(server)):
            for tid, mark in enumerate(pattern):
                if mark == "x":
                    send_raw(server, "198.51.100.1", 1000, QUERY)
                else:
                    server.client.socket.send(lwz.query("sold.example", tid=tid))
        tids = [lwz.Reply(server.client.socket.recv(4096)).tid for _ in range(pattern.count("."))]
        assert tids == [tid for tid, mark in enumerate(pattern) if mark == "."]
        wait_for(lambda: metrics(server)['dropped_total{reason="send-failed"}'] == 5, "the count")
    assert "cannot reply to 198.51.100.1:1000: Network is unreachable" in server.log


ASKED = [("192.0.2.1", "127.0.0.1"), ("192.0.2.2", "192.0.2.1"), ("127.7.7.7", "127.0.0.1"),
         ("2001:db8::1", "::1"), ("2001:db8::2", "2001:db8::1")]
ADDRESSES = "192.0.2.1", "192.0.2.2", "2001:db8::1", "2001:db8::2"


def test_replies_leave_from_the_address_asked(db, serve):
    with private_network(*ADDRESSES):
        serve(db, "listen = 0.0.0.0:715 [::]:715\nworkers = 2")
        for host, source in ASKED:
            # A connected socket takes no datagram from any other address.
            with contextlib.closing(lwz.Client(715, host, source)) as client:
                assert client.result("sold.example") == "registered"


def test_so_do_those_queued_on_a_passed_socket_of_both_families(db, tmp_path):
    with private_network(*ADDRESSES), contextlib.ExitStack() as stack:
        udp = stack.enter_context(socket.socket(socket.AF_INET6, socket.SOCK_DGRAM))
        udp.bind(("::", 715))
        clients = [lwz.Client(715, *ends) for ends in ASKED]
        for client in clients:
            stack.callback(client.close)
            client.socket.send(QUERY)
        stack.enter_context(activated(tmp_path, db, udp))
        for client in clients:
            assert lwz.Reply(client.socket.recv(4096)).results == ["registered"]


def test_a_broadcast_gets_no_reply(db, serve):
    with private_network(), socket.socket(type=socket.SOCK_DGRAM) as udp:
        server = serve(db, "listen = 0.0.0.0:715")
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        udp.sendto(QUERY, ("127.255.255.255", 715))
        wait_for(lambda: metrics(server)['dropped_total{reason="send-failed"}'] == 1, "the drop")
        with pytest.raises(BlockingIOError):
            udp.recv(4096, socket.MSG_DONTWAIT)


def assert_survives_icmp_errors(server, port):
    (worker,) = workers(server)
    with paused([worker]):
        for _ in range(20):
            with socket.socket(type=socket.SOCK_DGRAM) as gone:
                gone.sendto(QUERY, ("127.0.0.1", port))
    with contextlib.closing(lwz.Client(port)) as client:
        assert client.result("sold.example") == "registered"
    ticks = sum(map(int, stat_of(worker)[11:13]))
    time.sleep(0.5)
    assert sum(map(int, stat_of(worker)[11:13])) - ticks < 0.05 * os.sysconf("SC_CLK_TCK")


def test_icmp_errors_leave_the_loop_idle(db, serve):
    server = serve(db, f"listen = 127.0.0.2:{free_port()}")
    assert_survives_icmp_errors(server, server.port)


def test_also_on_a_passed_socket_that_reports_them_and_does_not_block(db, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.setsockopt(socket.IPPROTO_IP, IP_RECVERR, 1)
        udp.setblocking(False)
        with activated(tmp_path, db, udp) as server:
            server.wait_until_ready()
            assert_survives_icmp_errors(server, udp.getsockname()[1])


def test_kernel_drops_are_counted(db, serve):
    server = serve(db)
    sent = 4000
    with paused(workers(server)):
        for _ in range(sent):
            server.client.socket.send(b"\x20" * 8000)

    def accounted():
        counts = metrics(server)
        dropped = counts['dropped_total{reason="kernel"}']
        return dropped > 0 and dropped + counts['requests_total{outcome="ignored"}'] == sent
    wait_for(accounted, "each datagram to be counted")


def test_a_full_socket_does_not_starve_another(db, serve):
    other = free_port()
    server = serve(db, f"listen = 127.0.0.1:{other}\nlog-names = yes")
    with contextlib.closing(lwz.Client(other)) as client, paused(workers(server)):
        for _ in range(150):
            server.client.socket.send(QUERY)
        client.socket.send(lwz.query("other.example"))
    wait_for(lambda: server.log.count(" asked ") == 151, "all requests")
    assert server.log[:server.log.index("other.example")].count("sold.example") <= 64


def test_restarts_under_socket_activation_lose_no_datagram(db, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        client = lwz.Client(udp.getsockname()[1], timeout=30)
        results, done = [], threading.Event()

        def ask_without_retries():
            with contextlib.closing(client):
                while not done.is_set():
                    results.append(client.result("sold.example"))
                results.append("finished")
        asker = threading.Thread(target=ask_without_retries, daemon=True)
        asker.start()
        for last in False, False, False, True:
            with activated(tmp_path, db, udp, "workers = 2"):
                goal = len(results) + 100
                wait_for(lambda: len(results) > goal, "answers")
                if last:
                    done.set()
                    asker.join()
    assert results.pop() == "finished" and set(results) == {"registered"}


def test_a_second_server_cannot_join_the_port_of_the_first(db, serve):
    server = serve(db, "workers = 2")
    refusal = run("dchkd", "-c", server.config_file, status=1).stderr
    assert f"cannot listen on {server.address} (UDP): Address already in use" in refusal


def test_an_overlong_datagram_spoils_neither_itself_nor_the_next(db, serve):
    server = serve(db)
    with client_at(server, "127.0.0.1") as client:
        client.socket.send(QUERY + b" " * 60000)
        assert server.result("sold.example") == "registered"
        assert [lwz.Reply(raw).results for raw in drain(client)] == [["size"]]
