"""The gateway beside nginx as a plain keep-alive proxy, each in front of the same trivial upstream."""

import hashlib
import hmac
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from report import compare, row
from server import Server, basic, rate, write_requests
from workload import key_of

REPLAYED, ROUNDS, TRANSFER_ROUNDS, AT_ONCE = 20_000, 15, 7, 16
BLOCK, BLOCKS = bytes(1_000_000), 1_000
HOST = "lakefs"
TRIVIAL = "location / { default_type application/json; return 200 '{}'; }"
PROXY = """location / {
    proxy_pass http://lakefs; proxy_http_version 1.1; proxy_set_header Connection "";
    proxy_buffering off; proxy_request_buffering off;
    proxy_buffer_size 128k; proxy_buffers 4 128k; client_body_buffer_size 128k;
}"""

Key = tuple[str, str]


@contextmanager
def nginx(folder: Path, location: str, workers: str, upstream: str = "127.0.0.1:1") -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    paths = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    settings = folder / f"nginx-{port}.conf"
    settings.write_text(f"""daemon off; pid {settings}.pid; worker_processes {workers}; events {{}}
        http {{
            {paths} access_log off; client_max_body_size 0; keepalive_requests 10000000;
            upstream lakefs {{ server {upstream}; keepalive 64; keepalive_requests 10000000; }}
            server {{ listen 127.0.0.1:{port} reuseport; {location} }}
        }}""")
    command: list[str | Path] = [shutil.which("nginx") or "/usr/sbin/nginx", "-e", "stderr", "-c", settings]
    with subprocess.Popen(command) as process:
        try:
            while process.poll() is None and not Path(f"{settings}.pid").exists():
                time.sleep(0.05)
            yield f"127.0.0.1:{port}"
        finally:
            process.terminate()


class Sink(BaseHTTPRequestHandler):
    """Swallows uploads and pours out downloads. nginx would answer an upload before it had read it."""

    protocol_version = "HTTP/1.1"

    def do_PUT(self) -> None:
        left, room = int(self.headers["content-length"]), memoryview(bytearray(len(BLOCK)))
        while left and (count := self.rfile.readinto(room[:left])):
            left -= count
        self.answer([b"{}"])

    def do_GET(self) -> None:
        self.answer([b"{}"] if self.path.startswith("/api/") else [BLOCK] * BLOCKS)

    def answer(self, blocks: list[bytes]) -> None:
        self.wfile.write(f"HTTP/1.1 200 OK\r\ncontent-length: {sum(map(len, blocks))}\r\n\r\n".encode())
        for block in blocks:
            self.wfile.write(block)


def signed(key: Key, method: str, path: str) -> dict[str, str]:
    now = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    headers = {"host": HOST, "x-amz-content-sha256": "UNSIGNED-PAYLOAD", "x-amz-date": now}
    names, scope = ";".join(headers), f"{now[:8]}/us-east-1/s3/aws4_request"
    lines = [method, path, "", *(f"{name}:{value}" for name, value in headers.items()), "", names, "UNSIGNED-PAYLOAD"]
    text = "\n".join(["AWS4-HMAC-SHA256", now, scope, hashlib.sha256("\n".join(lines).encode()).hexdigest()])
    signature = f"AWS4{key[1]}".encode()
    for part in [*scope.split("/"), text]:
        signature = hmac.digest(signature, part.encode(), "sha256")
    fields = f"Credential={key[0]}/{scope}, SignedHeaders={names}, Signature={signature.hex()}"
    return headers | {"authorization": f"AWS4-HMAC-SHA256 {fields}"}


def allowed(work: Path, action: str) -> list[tuple[Key, str, str]]:
    """Keys, each with a repository and a path on which it may perform `action`."""
    questions = json.loads((work / "large-questions.json").read_text())
    chosen = [one for one in questions if one["allowed"] and one["action"] == action][:REPLAYED]
    places = [one["resource"].partition("repository/")[2].split("/object/", 1) for one in chosen]
    keys = [key_of(int(one["user"].removeprefix("user-"))) for one in chosen]
    return [(key, repository, path) for key, (repository, path) in zip(keys, places, strict=True)]


@contextmanager
def both_in_front_of(upstream: str, server: Server, work: Path) -> Iterator[list[str]]:
    """The addresses of the gateway and of nginx."""
    server.start(
        WEIR_GATEWAY_UPSTREAM=f"http://{upstream}",
        WEIR_GATEWAY_ACCESS_KEY_ID="lakefs",
        WEIR_GATEWAY_SECRET_ACCESS_KEY="the-upstream-secret",
        WEIR_GATEWAY_LISTEN="127.0.0.1:0",
    )
    try:
        with nginx(work, PROXY, str(os.cpu_count()), upstream) as proxy:
            yield [server.gateway.removeprefix("http://"), proxy]
    finally:
        server.stop()


def small_requests(server: Server, work: Path) -> None:
    def rest(key: Key, repository: str, path: str) -> tuple[str, dict[str, str]]:
        target = f"/api/v1/repositories/{repository}/refs/main/objects/stat?path={path}"
        return target, {"host": HOST, "authorization": basic(key)}

    def s3(key: Key, repository: str, path: str) -> tuple[str, dict[str, str]]:
        return f"/{repository}/main/{path}", signed(key, "GET", f"/{repository}/main/{path}")

    def get(target: str, headers: dict[str, str]) -> str:
        lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        return f"GET {target} HTTP/1.1\r\n{lines}\r\n"

    reads, file = allowed(work, "fs:ReadObject"), work / "gateway-requests"
    with nginx(work, TRIVIAL, "1") as upstream, both_in_front_of(upstream, server, work) as addresses:
        for what, build, least in [("small REST requests", rest, 80), ("small S3 requests", s3, 60)]:
            write_requests(file, (get(*build(*read)) for read in reads))
            rounds = [[rate(f"http://{one}", file, 1, turn / ROUNDS) for one in addresses] for turn in range(ROUNDS)]
            compare(f"Gateway: {what}, against nginx", rounds, "/s", least)


def transfer(address: str, method: str, key: Key, repository: str, path: str) -> float:
    """Megabytes a second."""
    target, total, start = f"/{repository}/main/{path}", len(BLOCK) * BLOCKS, time.perf_counter()
    connection, headers = HTTPConnection(address, timeout=300), signed(key, method, target)
    if method == "PUT":
        connection.request(method, target, iter([BLOCK] * BLOCKS), headers | {"content-length": str(total)})
    else:
        connection.request(method, target, headers=headers)
    response, room, received = connection.getresponse(), bytearray(len(BLOCK)), 0
    while count := response.readinto(room):
        received += count
    connection.close()
    if response.status != 200 or (method == "GET" and received != total):
        raise RuntimeError(f"{method} through {address}: {response.status}, {received} bytes")
    return total / 1e6 / (time.perf_counter() - start)


def transfers(server: Server, work: Path) -> None:
    places = {"PUT": allowed(work, "fs:WriteObject")[0], "GET": allowed(work, "fs:ReadObject")[0]}
    with ThreadingHTTPServer(("127.0.0.1", 0), Sink) as sink:
        sink.socket.listen(2 * AT_ONCE)
        threading.Thread(target=sink.serve_forever, daemon=True).start()
        with both_in_front_of(f"127.0.0.1:{sink.server_port}", server, work) as addresses:
            idle = most = server.megabytes()
            with ThreadPoolExecutor(AT_ONCE) as pool:
                methods = list(places) * (AT_ONCE // len(places))
                running = [pool.submit(transfer, addresses[0], method, *places[method]) for method in methods]
                while not all(one.done() for one in running):
                    most = max(most, server.megabytes())
                    time.sleep(0.1)
            slowest = min(one.result() for one in running)
            figures = f"{idle:.0f} MB idle; the slowest at {slowest:.0f} MB/s"
            row(f"Gateway: memory above idle during {AT_ONCE} transfers", figures, most - idle, " MB", most=32)
            for method, what in [("PUT", "a 1 GB upload"), ("GET", "a 1 GB download")]:
                rounds = [[transfer(one, method, *places[method]) for one in addresses] for _ in range(TRANSFER_ROUNDS)]
                compare(f"Gateway: {what}, against nginx", rounds, " MB/s", 90)
        sink.shutdown()


def measure(server: Server, work: Path) -> None:
    """`server` holds the large store, and is not running."""
    small_requests(server, work)
    transfers(server, work)
