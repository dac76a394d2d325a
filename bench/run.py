"""Measures Weir against its targets, and prints a table. Every ratio is of two figures from this one run."""

import argparse
import json
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

import company
import gateway
import pages
from report import HEAD, compare, row
from server import TOKEN, Server, evaluation, rate, write_requests
from workload import USERS_PER_GROUP, Workload, key_of, user_name

SIZES = {"small": 100, "large": 100_000, "tenfold": 1_000_000}
QUESTIONS, REPLAYED, TIMINGS = 300_000, 100_000, 300
WRK_ROUNDS, WRK_SECONDS = 15, 1


def in_process(binaries: Path, work: Path) -> None:
    times = json.loads(subprocess.check_output([binaries / "weir-bench", work / "small", work / "large"]))
    small, large = times["small"], times["large"]
    for state, least in [("warm", 200), ("scattered", 100)]:
        own = times[state].pop("weir", 0)
        for peer, taken in times[state].items():
            figures = f"{taken / 1e3:.1f} µs, {own:.0f} ns"
            row(f"A decision, {state}, `{peer}` against Weir", figures, taken / own, "×", least=least)
    row("A decision, large against small", f"{large:.0f} ns, {small:.0f} ns", large / small, "×", most=3)


@contextmanager
def bare_server(binaries: Path) -> Iterator[str]:
    with subprocess.Popen([binaries / "weir-bench", "--serve"], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(iter(process.stdout or [])).strip()
        finally:
            process.terminate()


def in_turns(*loads: tuple[str, Path]) -> list[list[float]]:
    """Short rounds, each with its own ratios, since a shared machine's speed drifts within seconds."""
    return [[rate(url, file, WRK_SECONDS, turn / WRK_ROUNDS) for url, file in loads] for turn in range(WRK_ROUNDS)]


def under_load(server: Server, binaries: Path, work: Path) -> None:
    def get(path: str) -> str:
        return f"GET {path} HTTP/1.1\r\nhost: weir\r\nauthorization: Bearer {TOKEN}\r\n\r\n"

    questions = json.loads((work / "large-questions.json").read_text())[:REPLAYED]
    numbers = [int(question["user"].removeprefix("user-")) for question in questions]
    evaluations = write_requests(work / "evaluations", map(evaluation, map(key_of, numbers), questions))
    with bare_server(binaries) as bare:
        rounds = in_turns((server.url, evaluations), (bare, evaluations))
    compare("`/access/v1/evaluation` against a bare axum server", rounds, "/s", 75)

    users = [f"/provider/v1/auth/users/{user_name(number)}" for number in numbers]
    loads: dict[str, Iterable[str]] = {
        "a key": (get(f"/provider/v1/auth/credentials/{key_of(number)[0]}") for number in numbers),
        "a user": map(get, users),
        "effective policies": (get(f"{user}/policies?effective=true&amount=1000") for user in users),
    }
    health = write_requests(work / "health", ["GET /healthz HTTP/1.1\r\nhost: weir\r\n\r\n"])
    files = [write_requests(work / name, requests) for name, requests in loads.items()]
    rounds = in_turns(*((server.url, file) for file in [*files, health]))
    for index, name in enumerate(loads):
        compare(f"Provider: {name} against `/healthz`", [[rates[index], rates[-1]] for rates in rounds], "/s", 40)


def users_page(server: Server, earlier: Path | None, work: Path) -> None:
    """On the small store, as a browser asks for it."""
    sent = len(server.admin.send("GET", "/users", accept_encoding="gzip")[1])
    row(
        "The users page as sent",
        f"{len(server.admin.send('GET', '/users')[1]) / 1e3:.0f} KB",
        sent / 1e3,
        " KB",
        most=15,
    )
    if not earlier:
        print("| The users page, against 7433dc6 | skipped: it needs `--earlier BINARY` | | | |")
        return
    other = filled(earlier, work, "small", "earlier")[0]
    other.start()
    try:
        other.admin.sign_in()
        loads: list[tuple[str, Path]] = []
        for one in (server, other):
            request = (
                f"GET /users HTTP/1.1\r\nhost: weir\r\naccept-encoding: gzip\r\ncookie: {one.admin.cookie}\r\n\r\n"
            )
            loads.append((one.url, write_requests(work / f"users-{len(loads)}", [request])))
        compare("The users page, against 7433dc6", in_turns(*loads), "/s", 8, "×")
    finally:
        other.stop()


def against_sqlite(server: Server, costs: dict[str, tuple[float, str]], work: Path) -> None:
    dump, start = work / "dump.sql", time.perf_counter()
    with dump.open("wb") as output:
        subprocess.run(["sqlite3", next(server.folder.glob("*.db")), ".dump"], stdout=output, check=True)
    dumped, start = time.perf_counter() - start, time.perf_counter()
    with dump.open("rb") as statements:
        subprocess.run(["sqlite3", work / "loaded.db"], stdin=statements, check=True)
    loaded = time.perf_counter() - start
    for name, peer, taken, most in [("Start-up", "dumping", dumped, 3), ("Import", "loading that dump", loaded, 1.5)]:
        own = costs[name][0]
        row(f"{name}, large, against `sqlite3` {peer}", f"{own:.2f} s, {taken:.2f} s", own / taken, "×", most=most)


def one_at_a_time(servers: dict[str, Server], workloads: dict[str, Workload]) -> None:
    def somebody(size: str, turn: int) -> str:
        # Far enough from the end for a full page.
        return user_name(turn * 7919 % (SIZES[size] - 50))

    def write(size: str, turn: int) -> object:
        return servers[size].admin.send(
            ["PUT", "DELETE"][turn % 2], f"/api/v1/auth/groups/Read/members/{somebody(size, turn // 2)}"
        )

    def preview(size: str, turn: int) -> object:
        number = turn * 7919 % (SIZES[size] // USERS_PER_GROUP)
        edit = {
            "change": "update_policy",
            "policy": f"policy-{number:06}",
            "statement": workloads[size].policies[number][1:],
        }
        return servers[size].admin.send("POST", "/weir/v1/preview", edit)

    tasks: list[tuple[str, float, Callable[[str, int], object]]] = [
        ("A list page", 2, lambda size, turn: servers[size].admin.send("GET", f"/users?after={somebody(size, turn)}")),
        ("A write", 2, write),
        (
            "A search that finds one",
            10,
            lambda size, turn: servers[size].admin.send("GET", f"/users?q={somebody(size, turn)}"),
        ),
        ("A search that finds none", 10, lambda size, turn: servers[size].admin.send("GET", f"/users?q=nobody{turn}")),
        ("A policy's preview", 10, preview),
    ]
    for name, most, task in tasks:
        times: dict[str, list[float]] = {"large": [], "small": []}
        for turn in range(TIMINGS):
            for size, taken in times.items():
                start = time.perf_counter()
                task(size, turn)
                taken.append((time.perf_counter() - start) * 1e3)
        large, small = median(times["large"]), median(times["small"])
        row(f"{name}, large against small", f"{large:.2f} ms, {small:.2f} ms", large / small, "×", most=most)


def download(server: Server) -> None:
    script = re.findall(r'<script[^>]* src="([^"]+)"', server.admin.send("GET", "/account")[1].decode())[0]
    module = re.findall(r"[\w./-]+\.wasm", server.admin.send("GET", script)[1].decode())[-1]
    response, content = server.admin.send(
        "GET", f"{script.rsplit('/', 1)[0]}/{module.rsplit('/', 1)[-1]}", accept_encoding="br"
    )
    row("WASM as served", response.headers["cache-control"], len(content) / 1e3, " KB", most=400)


def filled(binary: Path, work: Path, export: str, folder: str) -> tuple[Server, float]:
    """A server that is not running, and the seconds that importing `export` into its store took."""
    server = Server(binary, work / folder)
    server.start()
    server.stop()
    return server, server.import_file(work / f"{export}.json")


def at_a_company(binary: Path, work: Path, seed: int, *, shows_each: bool = False) -> None:
    company.write(work / "company.json", seed)
    large, demo = filled(binary, work, "company", "company")[0], Server(binary, work / "demo")
    with ExitStack() as stack:
        large.start()
        stack.callback(large.stop)
        demo.variables = {name: demo.variables[name] for name in ("PATH", "WEIR_LISTEN", "WEIR_CLIENT_TIMEOUT")}
        demo.start("--demo")
        stack.callback(demo.stop)
        pages.measure(large, demo, work, shows_each=shows_each)


def measure(binaries: Path, earlier: Path | None, work: Path, seed: int, sizes: list[str], stack: ExitStack) -> None:
    servers, workloads, costs = {}, {}, {}
    for size in sizes:
        workloads[size] = workload = Workload.generate(SIZES[size], seed)
        workload.write(work / f"{size}.json")
        if size != "tenfold":
            (work / f"{size}-questions.json").write_text(json.dumps([workload.question() for _ in range(QUESTIONS)]))
        server, imported = filled(binaries / "weir", work, size, size)
        servers[size] = server
        # The first start competes with the system writing out the import.
        server.start()
        server.stop()
        started = server.start()
        stack.callback(server.stop)
        costs[size] = {"Import": (imported, "s"), "Start-up": (started, "s"), "Memory": (server.megabytes(), "MB")}
        if size == "large" and "small" in sizes:
            against_sqlite(server, costs[size], work)
        if size == "tenfold":
            server.stop()

    if "small" not in sizes:
        servers["large"].stop()
        return gateway.measure(servers["large"], work)
    in_process(binaries, work)
    small, large = servers["small"], servers["large"]
    for server in [small] * 20 + [large]:
        server.admin.sign_in()
    row("Memory, small, after 20 sign-ins", "resident", small.megabytes(), " MB", most=40)
    one_at_a_time(servers, workloads)
    users_page(small, earlier, work)
    under_load(large, binaries, work)
    row(
        "Memory, large, after the load",
        f"{costs['large']['Memory'][0]:.0f} MB at the start",
        large.megabytes(),
        " MB",
        most=250,
    )
    for name, (tenfold, unit) in costs.get("tenfold", {}).items():
        base = costs["large"][name][0]
        row(
            f"{name}, ten times large against large",
            f"{tenfold:.1f} {unit}, {base:.1f} {unit}",
            tenfold / base,
            "×",
            most=12 if name == "Memory" else 11,
        )
    download(small)
    large.stop()
    at_a_company(binaries / "weir", work, seed)
    gateway.measure(large, work)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder with the release builds of weir and weir-bench")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="leave out a million users, who need gigabytes")
    parser.add_argument("--gateway", action="store_true", help="measure only the gateway")
    parser.add_argument("--company", action="store_true", help="measure only the company's pages, and show each")
    parser.add_argument("--earlier", type=Path, metavar="BINARY", help="a release build of 7433dc6, to compare with")
    options = parser.parse_args()
    sizes = ["large"] if options.gateway else list(SIZES)[: 2 if options.quick else 3]
    with tempfile.TemporaryDirectory(prefix="weir-bench-") as work, ExitStack() as stack:
        print(HEAD)
        if options.company:
            at_a_company(options.binaries.resolve() / "weir", Path(work), options.seed, shows_each=True)
        else:
            measure(options.binaries.resolve(), options.earlier, Path(work), options.seed, sizes, stack)


if __name__ == "__main__":
    main()
