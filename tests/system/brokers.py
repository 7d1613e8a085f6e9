"""Real nats-servers on loopback, and the programs that feed a fleet through them."""

import contextlib
import functools
import json
import socket
import subprocess

from harness import BUILD, free_port, wait_for
from testbed import unpacked


class Daemon:
    """A program that runs in the background, with its output in a file."""

    def __init__(self, log_file, *command, environment=None):
        self.log_file = log_file
        self.environment = environment
        self.command = [str(word) for word in command]
        self.start()

    def start(self):
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log,
                                            env=self.environment)

    @property
    def log(self):
        return self.log_file.read_text()

    def wait_for_log(self, words, times=1):
        def seen():
            ended = self.process.poll() is not None
            found = self.log.count(words) >= times
            assert found or not ended, self.log
            return found
        wait_for(seen, f"{words!r} in {self.log_file}", timeout=90)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Feeder(Daemon):
    """dchk-db publish or follow."""

    def __init__(self, verb, database, url, *flags, build=BUILD):
        super().__init__(database.path.with_suffix(".log"), build / "dchk-db", verb,
                         "--db", database.path, "--nats", url, *flags)

    def stop(self):
        """Stops it unless the test has, and checks that it ends cleanly."""
        if self.process.returncode is None:
            self.process.terminate()
            assert self.process.wait(60) == 0, self.log


@functools.cache
def broker_program():
    return unpacked("nats-server", "usr/sbin/nats-server")[0]


class Broker(Daemon):
    def __init__(self, home, name, config="", environment=None):
        self.name = name
        self.port = free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        self.storage = home / name
        file = home / f"{name}.conf"
        file.write_text(f"server_name: {name}\nlisten: 127.0.0.1:{self.port}\n"
                        f'jetstream {{ store_dir: "{self.storage}" }}\n{config}\n')
        super().__init__(home / f"{name}.log", broker_program(), "-c", file,
                         environment=environment)
        self.wait_for_log("Server is ready")

    def restart(self):
        starts = self.log.count("Server is ready")
        self.start()
        self.wait_for_log("Server is ready", starts + 1)

    @contextlib.contextmanager
    def listening(self, *subjects, then=b""):
        """The payloads on those subjects, in NATS's own text protocol. `then` is sent first."""
        with socket.create_connection(("127.0.0.1", self.port), timeout=30) as connection, \
                connection.makefile("rb") as lines:
            subscriptions = "".join(f"SUB {each} {i}\r\n" for i, each in enumerate(subjects))
            connection.sendall(b'CONNECT {"verbose":false}\r\n%sPING\r\n' % subscriptions.encode())
            next(line for line in lines if line.startswith(b"PONG"))
            if then:
                connection.settimeout(5)
                connection.sendall(then)
            yield (lines.read(int(line.split()[-1])) for line in lines if line.startswith(b"MSG"))

    def request(self, subject, payload=b""):
        """Asks JetStream, and returns its answer; {} for none."""
        message = b"PUB %s answer %d\r\n%s\r\n" % (subject.encode(), len(payload), payload)
        with contextlib.suppress(TimeoutError), self.listening("answer", then=message) as answers:
            return json.loads(next(answers, "{}"))
        return {}

    def stream(self, name):
        return self.request(f"$JS.API.STREAM.INFO.{name}")

    def subjects(self, name):
        """Of a stream that has had a message. For one that it is making, 2.9 would crash."""
        info = self.request(f"$JS.API.STREAM.INFO.{name}", b'{"subjects_filter":">"}')
        return info["state"]["subjects"]


def cluster_configs(size):
    ports = [free_port() for _ in range(size)]
    routes = ", ".join(f"nats://127.0.0.1:{port}" for port in ports)
    return [f"cluster {{ name: test, listen: 127.0.0.1:{port}, routes: [{routes}] }}"
            for port in ports]
