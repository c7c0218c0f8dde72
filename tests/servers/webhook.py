"""An HTTP receiver that records requests and answers as scripted."""

import json
import threading
from collections import deque
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.servers.ports import HOST, free_port


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    headers: Message
    body: bytes
    status: int | None

    def json(self):
        return json.loads(self.body)


class Webhook:
    """Answers with each of `statuses` in turn, and then always with `status`.

    An answer is a number, a tuple (number, headers) or (number, headers, body), or `Webhook.HANG`,
    which takes the request and never answers, or a function of the body that returns one of these.
    Both attributes may be changed while it runs.
    """

    HANG = None

    def __init__(self, statuses=(), *, status=200):
        self.statuses = deque(statuses)
        self.status = status
        self.requests = []
        self.port = free_port()
        self.url = f"http://{HOST}:{self.port}"
        self._server = None

    @property
    def accepted(self):
        """The requests that were answered with success."""
        return [request for request in self.requests if request.status in range(200, 300)]

    def start(self):
        self._server = _Receiver(self)
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def stop(self):
        if self._server:
            self._server.stopping.set()
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


class _Receiver(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, webhook):
        super().__init__((HOST, webhook.port), _Handler)
        self.webhook = webhook
        self.stopping = threading.Event()
        self._lock = threading.Lock()

    def record(self, *request):
        """Keep a request, and return the answer that is due."""
        webhook = self.webhook
        with self._lock:
            answer = webhook.statuses.popleft() if webhook.statuses else webhook.status
            answer = answer(request[-1]) if callable(answer) else answer
            answer = _Answer(*answer) if isinstance(answer, tuple) else _Answer(answer)
            webhook.requests.append(Request(*request, answer.status))
        return answer


@dataclass(frozen=True)
class _Answer:
    status: int | None
    headers: dict | None = None
    body: bytes = b""


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = self.server.record(self.command, self.path, self.headers, body)
        if answer.status is Webhook.HANG:
            self.server.stopping.wait()
            return
        self.send_response(answer.status)
        for name, value in {"Content-Length": len(answer.body), **(answer.headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(answer.body)

    do_GET = do_POST = do_PUT = answer  # noqa: N815

    def log_message(self, *_):
        """Stay out of the captured standard error."""
