"""Usage: relay.py PORT STORE_PORT [TEXT]

Passes requests on to a store, and makes the query that is TEXT take 30% longer, as a worse build would.
"""

import http.client
import socket
import sys
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

SLOWDOWN = 1.3


class Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def setup(self) -> None:
        super().setup()
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.store = http.client.HTTPConnection("127.0.0.1", int(sys.argv[2]))

    def parse_request(self) -> bool:
        self.began = time.perf_counter()
        return super().parse_request()

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        is_form = "form" in self.headers["Content-Type"]
        is_slowed = is_form and parse_qs(body.decode()).get("query") == sys.argv[3:]
        self.store.request("POST", self.path, body, dict(self.headers))
        response = self.store.getresponse()
        answer = response.read()
        head = (
            f"HTTP/1.1 {response.status} {response.reason}\r\n"
            f"Content-Type: {response.getheader('Content-Type', 'text/plain')}\r\n"
            f"Content-Length: {len(answer)}\r\n\r\n"
        )
        due = self.began + SLOWDOWN * (time.perf_counter() - self.began)
        # Sleeping would be too coarse.
        while is_slowed and time.perf_counter() < due:
            pass
        self.wfile.write(head.encode() + answer)


if __name__ == "__main__":
    ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Relay).serve_forever()
