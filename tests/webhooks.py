"""A webhook's receiver on loopback."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "a-secret-path"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        server.requests.append((self.path, self.headers["Authorization"]))
        server.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        answer = server.answers.pop(0) if server.answers else 204
        if answer == "drip":
            with suppress(OSError):
                while not server.ending.wait(0.02):
                    self.wfile.write(b"H")
        elif answer == "echo":
            self.wfile.write(self.path.encode() + b"\r\n")
        else:
            self.send_response(answer)
            self.send_header("Location", "/elsewhere")
            self.send_header("Retry-After", "7")
            self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def webhook(*answers):
    """Gives these answers in turn, and then 204. An answer is a status, "drip" for one without end, or "echo"."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.answers, server.requests, server.messages, server.ending = list(answers), [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.ending.set()
            server.shutdown()
