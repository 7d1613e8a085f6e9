"""The network between one machine and the broker, which can be partitioned."""

import contextlib
import socket
import threading


class Link:
    """A TCP relay on loopback."""

    def __init__(self, broker_port):
        self.broker_port = broker_port
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = "nats://127.0.0.1:%d" % self.listener.getsockname()[1]
        self.flowing = threading.Event()
        self.flowing.set()
        self.refusing = False
        self.sockets = set()
        threading.Thread(target=self.accept, daemon=True).start()

    def delay(self):
        """Drops packets. What has been sent arrives after restore(), as TCP would see to."""
        self.flowing.clear()

    def cut(self):
        """Resets the connections, with whatever is on its way, and refuses new ones."""
        self.refusing = True
        for each in list(self.sockets):
            shut(each)

    def restore(self):
        self.refusing = False
        self.flowing.set()

    def close(self):
        self.cut()
        self.flowing.set()
        shut(self.listener)
        self.listener.close()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self.listener.accept()
                threading.Thread(target=self.relay, args=[near], daemon=True).start()

    def relay(self, near):
        with near, socket.socket() as far:
            self.sockets |= {near, far}
            if not self.refusing and far.connect_ex(("127.0.0.1", self.broker_port)) == 0:
                back = threading.Thread(target=self.pump, args=[far, near], daemon=True)
                back.start()
                self.pump(near, far)
                back.join()
            self.sockets -= {near, far}

    def pump(self, sender, receiver):
        with contextlib.suppress(OSError):
            receiver.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := sender.recv(65536):
                self.flowing.wait()
                receiver.sendall(data)
        shut(sender)
        shut(receiver)


def shut(connection):
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
