"""The real binary on a loopback port, and ways to time it."""

import base64
import http.client
import json
import os
import re
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

PASSWORD, KEY, TOKEN = "the benchmark's password", ("AKIAJBENCHMARKADMINQ", "the-benchmarks-secret"), "benchmark"
WRK_SCRIPT = Path(__file__).with_name("replay.lua")


def basic(key: tuple[str, str]) -> str:
    return "Basic " + base64.b64encode(":".join(key).encode()).decode()


def evaluation(key: tuple[str, str], question: dict[str, str]) -> str:
    """A whole request for a decision, as wrk sends it."""
    parts = {
        "subject": {"type": "user", "id": question["user"]},
        "action": {"name": question["action"]},
        "resource": {"type": "arn", "id": question["resource"]},
    }
    body, head = json.dumps(parts), f"POST /access/v1/evaluation HTTP/1.1\r\nhost: weir\r\nauthorization: {basic(key)}"
    return f"{head}\r\ncontent-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n{body}"


class Caller:
    """Somebody with a key for the APIs and, once signed in, a cookie for the console."""

    def __init__(self, url: str, key: tuple[str, str], cookie: str = "") -> None:
        self.url, self.key, self.cookie = url, key, cookie
        self.connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=120)

    def on_another_connection(self) -> "Caller":
        return Caller(self.url, self.key, self.cookie)

    def begin(self, method: str, path: str, body: Any = None, **headers: str) -> http.client.HTTPResponse:
        text = body if body is None or isinstance(body, str) else json.dumps(body)
        usual = {"authorization": basic(self.key), "cookie": self.cookie, "origin": self.url}
        self.connection.request(method, path, text, usual | {name.replace("_", "-"): v for name, v in headers.items()})
        response = self.connection.getresponse()
        # A page that sends its caller to sign in would be quick for the wrong reason.
        if response.status >= 400 or response.headers.get("location", "").startswith("/login"):
            raise RuntimeError(f"{method} {path}: {response.status} {response.read(200)!r}")
        return response

    def send(self, method: str, path: str, body: Any = None, **headers: str) -> tuple[http.client.HTTPResponse, bytes]:
        response = self.begin(method, path, body, **headers)
        return response, response.read()

    def first_byte(self, method: str, path: str, body: Any = None) -> None:
        self.begin(method, path, body).read(1)
        self.connection.close()

    def sign_in(self, *, with_key: bool = False) -> None:
        by_key = ("/login?with=key", {"access_key_id": self.key[0], "secret_access_key": self.key[1]})
        path, form = by_key if with_key else ("/login", {"name": "admin", "password": PASSWORD})
        response, _ = self.send("POST", path, urlencode(form), content_type="application/x-www-form-urlencoded")
        self.cookie = "; ".join(line.split(";")[0] for line in response.headers.get_all("set-cookie", []))


class Server:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        self.variables = {
            "PATH": os.environ["PATH"],
            "WEIR_DATA_DIR": str(folder),
            "WEIR_LISTEN": "127.0.0.1:0",
            "WEIR_ADMIN_USER": "admin",
            "WEIR_ADMIN_PASSWORD": PASSWORD,
            "WEIR_ADMIN_ACCESS_KEY_ID": KEY[0],
            "WEIR_ADMIN_SECRET_ACCESS_KEY": KEY[1],
            "WEIR_PROVIDER_TOKEN": TOKEN,
            "WEIR_CLIENT_TIMEOUT": "3600",
        }

    def start(self, *flags: str, **settings: str) -> float:
        """Returns the seconds until it listened."""
        start = time.perf_counter()
        variables, key = self.variables | settings, KEY
        self.process = subprocess.Popen(
            [self.binary, "serve", *flags], env=variables, stdout=subprocess.PIPE, text=True
        )
        for line in self.process.stdout or []:
            if demo_key := re.search(r"the access key (\S+) with the secret (\S+)", line):
                key = (demo_key[1], demo_key[2])
            if line.startswith("The gateway is listening on"):
                self.gateway = line.split()[-1]
            if line.startswith("Weir is listening on"):
                self.url = line.split()[-1]
                break
        self.admin = Caller(self.url, key)
        return time.perf_counter() - start

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()

    def import_file(self, file: Path) -> float:
        start = time.perf_counter()
        command: list[str | Path] = [self.binary, "import", "--yes", file]
        subprocess.run(command, env=self.variables, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    def megabytes(self) -> float:
        kibibytes = subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.process.pid)])
        return int(kibibytes) * 1024 / 1e6


def write_requests(file: Path, requests: Iterable[str]) -> Path:
    file.write_bytes("".join(f"{request}\0" for request in requests).encode())
    return file


def run_wrk(url: str, requests: Path, seconds: int, begin: float, connections: int) -> str:
    """wrk's report. It replays the requests in the file from the fraction `begin` on."""
    options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--latency", "--timeout", "60s"]
    command: list[str | Path] = ["wrk", *options, "-s", WRK_SCRIPT, url, "--", requests, str(begin)]
    report = subprocess.check_output(command, text=True)
    if "Non-2xx" in report or "Socket errors" in report:
        raise RuntimeError(report)
    return report


def rate(url: str, requests: Path, seconds: int, begin: float) -> float:
    """Requests a second."""
    return float(re.findall(r"Requests/sec:\s+(\S+)", run_wrk(url, requests, seconds, begin, 32))[0])


def slowest_percent(url: str, requests: Path, seconds: int) -> float:
    """The 99th percentile, in milliseconds."""
    number, unit = re.findall(r"99%\s+([\d.]+)(\w+)", run_wrk(url, requests, seconds, 0, 4))[0]
    return float(number) * {"us": 1e-3, "ms": 1, "s": 1e3}[unit]
