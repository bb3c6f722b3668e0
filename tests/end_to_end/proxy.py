"""A proxy on loopback that can reset its streams, as nginx does when it loses its server."""

import socket
import threading
from contextlib import suppress

DATA, RST_STREAM, INTERNAL_ERROR = 0, 3, 2


class Proxy:
    def __init__(self, address):
        host, port = address.split(":")
        self.upstream = (host, int(port))
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.resets = 0
        self.start(self.accept)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    @staticmethod
    def start(function, *arguments):
        def run():
            with suppress(OSError):
                function(*arguments)

        threading.Thread(target=run, daemon=True).start()

    def accept(self):
        while True:
            client, server = self.listener.accept()[0], socket.create_connection(self.upstream)
            self.start(self.forward, client, server)
            self.start(self.answer, server, client)

    def forward(self, client, server):
        while chunk := client.recv(1 << 16):
            server.sendall(chunk)
        server.shutdown(socket.SHUT_RDWR)

    def answer(self, server, client):
        """Resets each stream in place of its third DATA frame."""
        frames, counts = server.makefile("rb"), {}
        while head := frames.read(9):
            frame, stream = head + frames.read(int.from_bytes(head[:3], "big")), head[5:]
            counts[stream] = counts.get(stream, 0) + (head[3] == DATA)
            if head[3] == DATA and counts[stream] == 3:
                self.resets += 1
                frame = bytes([0, 0, 4, RST_STREAM, 0, *stream, 0, 0, 0, INTERNAL_ERROR])
            client.sendall(frame)
