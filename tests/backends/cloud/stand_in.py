"""A loopback HTTP server that plays a provider, and misbehaves when a test tells it to."""

import json
import re
import threading
import time
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np

from tests.backends.cloud import physics

DROP = "drop the connection"
SECRET = "dummy-secret-7f3a"


class Refusal(Exception):
    def __init__(self, status, message):
        super().__init__(message)
        self.status = status


def insist(condition, message):
    if not condition:
        raise Refusal(400, message)


@dataclass
class Job:
    id: str
    request: dict
    readings: list
    """The shots of each executable."""
    fate: str
    usd: float
    polls: int = 0
    details: dict = field(default_factory=dict)
    accepted_at: float = field(default_factory=time.monotonic)


class StandIn:
    """Subclasses give `routes`, `error` and `environment`, and a `submit` among the routes."""

    def __init__(self):
        self.jobs = []
        self.calls = []
        self.submissions = 0
        self.fates = []
        """Of the next jobs: done, failed or cancelled. A program set may also be partial (its last
        executable fails), uncompilable (for good) or stopped (cancelled before its last one)."""
        self.refusals = []
        """Answers, or None for the usual one, to the next submissions, which are not accepted."""
        self.lost_answers = []
        """Answers that replace the usual one to the next submissions, which are accepted."""
        self.read_faults = []
        """Answers to the next questions about a job."""
        self.on_accept = lambda: None
        self.on_call = lambda call: None
        self.queue_seconds = 0.0
        self.unreachable = False
        self.listing_lags = False
        self.misreads_of_1 = 0.0
        self._generator = np.random.default_rng(5)
        self._lock = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _handler(self))
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    @property
    def usd(self):
        return sum(job.usd for job in self.jobs)

    @property
    def shots(self):
        return sum(len(rows) for job in self.jobs for rows in job.readings)

    def sample(self, gates, measured, shots):
        bits = physics.sample(gates, measured, shots, self._generator)
        return bits & (self._generator.random(bits.shape) >= self.misreads_of_1)

    def has_ended(self, job):
        """Every job is seen in the queue at least once."""
        waited = job.polls > 1 and time.monotonic() >= job.accepted_at + self.queue_seconds
        job.details["ended"] = job.details.get("ended") or waited
        return job.details["ended"]

    def next_fate(self):
        return self.fates.pop(0) if self.fates else "done"

    def job(self, job_id):
        _raise_next(self.read_faults)
        for job in self.jobs:
            if job.id == job_id:
                return job
        raise Refusal(404, "no such job")

    def answer(self, method, target, body):
        parts = urlsplit(target)
        call = f"{method} {unquote(parts.path)}"
        with self._lock:
            self.on_call(call)
            if self.unreachable:
                raise Refusal(DROP, "")
            self.calls.append(call)
            for pattern, action in self.routes():
                if match := re.fullmatch(pattern, call):
                    if action != self.submit:
                        return action(*match.groups(), query=parse_qs(parts.query), body=body)
                    self.submissions += 1
                    _raise_next(self.refusals)
                    answer = self.submit(json.loads(body))
                    self.on_accept()
                    _raise_next(self.lost_answers)
                    return answer
        raise Refusal(404, f"no route for {call}")


def _raise_next(statuses):
    if statuses and (status := statuses.pop(0)):
        # Providers do quote credentials in their errors.
        raise Refusal(status, f"scripted fault for the key {SECRET}")


def _handler(stand_in):
    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, headers = 200, {}
            try:
                answer = stand_in.answer(self.command, self.path, body)
            except Refusal as refusal:
                if refusal.status == DROP:
                    return
                status, (headers, answer) = refusal.status, stand_in.error(refusal)
            payload = (answer if isinstance(answer, str) else json.dumps(answer)).encode()
            if status == 204 or self.command == "HEAD":
                payload = b""
            self.send_response(status)
            headers |= {"Content-Type": "application/json", "Content-Length": len(payload)}
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(payload)

        do_GET = do_HEAD = do_PATCH = do_POST = do_PUT = respond

        def log_message(self, *_):
            pass

    return Handler
