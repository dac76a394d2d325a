"""Pages, previews and exports on the company's store against the demo, and what they cost other people's decisions."""

import json
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from company import REPOSITORY, USERS, folder_policy
from report import row
from server import Caller, Server, evaluation, slowest_percent, write_requests
from workload import key_of, user_name

TIMINGS, LONGEST_TIMING_SECONDS, CALLERS, ROUNDS = 15, 3, 4, 5


@dataclass(frozen=True)
class Job:
    caller: str
    target: str
    body: str | None = None

    def __str__(self) -> str:
        change = f" {json.loads(self.body).get('change', '')}" if self.body else ""
        return f"`{self.target.partition('?')[0]}{change}` by {self.caller}"

    @property
    def is_export(self) -> bool:
        return self.target.partition("?")[0].endswith(("/export", ".csv"))

    def seconds(self, callers: dict[str, Caller]) -> float:
        """Until the whole answer has come, or the first byte of an export."""
        start = time.perf_counter()
        send = callers[self.caller].first_byte if self.is_export else callers[self.caller].send
        send("POST" if self.body else "GET", self.target, self.body)
        return time.perf_counter() - start


def preview(caller: str, change: str, **fields: Any) -> Job:
    return Job(caller, "/weir/v1/preview", json.dumps({"change": change, **fields}))


OBJECT = f"{REPOSITORY}/sales/object/raw/q1.csv"
PAGES = f"""/overview /users /users?q=nobody /users/analyst /users/analyst/groups /users/analyst/policies
    /users/analyst/export /users/analyst/delete /groups /groups/analysts /groups/analysts/delete /groups/finance
    /groups/finance/level /policies /policies/SandboxHomeFolders /policies/SandboxHomeFolders/groups
    /policies/SandboxHomeFolders/edit /repositories /repositories/sales /who-can?target=sales /who-can?target={OBJECT}
    /who-can/groups?target=sales /who-can/export?target=sales /who-can/matrix /who-can/matrix/export /audit
    /audit/export /transfer /transfer/export /connect /why?user=analyst&action=fs:ReadObject&resource={OBJECT}
    /weir/v1/findings /weir/v1/matrix /weir/v1/users/analyst/access"""
JOBS = [
    *(Job("admin", target) for target in PAGES.split()),
    *(Job("analyst", target) for target in ("/account", "/repositories", "/weir/v1/repositories")),
    preview(
        "admin", "update_policy", policy="SandboxHomeFolders", statement=folder_policy("", "sales", "x")["statement"]
    ),
    preview("admin", "set_acl", group="finance", permission="Read"),
    preview("admin", "set_acl", group="analysts", permission="Write"),
    preview("admin", "remove_member", group="analysts", user="analyst"),
    preview("admin", "delete_group", group="analysts"),
    preview("admin", "attach_policies", holder="group:analysts", policies=["Reports"]),
    preview("delegate", "attach_policies", holder="group:analysts", policies=["Reports"]),
]
PLAIN = Job("admin", "/users")
#: All data, and what it takes to pass that on. Without `auth:GrantAnyAccess`, so the guard judges each change.
DELEGATED = [{"effect": "allow", "action": ["fs:*", "auth:Read*", "auth:List*", "auth:AttachPolicy"], "resource": "*"}]


def prepare(server: Server) -> dict[str, Caller]:
    """Adds what the jobs need, and signs their callers in."""
    for policy in (folder_policy("Reports", "sales", "reports"), {"name": "Delegated", "statement": DELEGATED}):
        server.admin.send("POST", "/api/v1/auth/policies", {"id": policy["name"], "statement": policy["statement"]})
    server.admin.send("POST", "/api/v1/auth/users", {"id": "delegate"})
    server.admin.send("PUT", "/api/v1/auth/users/delegate/policies/Delegated")
    callers = {}
    for name in ("admin", "analyst", "delegate"):
        made = json.loads(server.admin.send("POST", f"/api/v1/auth/users/{name}/credentials")[1])
        callers[name] = Caller(server.url, (made["access_key_id"], made["secret_access_key"]))
        callers[name].sign_in(with_key=True)
    return callers


def times(job: Job, stores: list[dict[str, Caller]]) -> list[float]:
    """Its median time on each store. A write comes before each, so that nothing kept from the last one helps."""
    rounds: list[list[float]] = []
    while len(rounds) < TIMINGS and sum(map(sum, rounds)) < LONGEST_TIMING_SECONDS:
        for callers in stores:
            callers["admin"].send("PUT", "/api/v1/auth/groups/Read/members/delegate")
            callers["admin"].send("DELETE", "/api/v1/auth/groups/Read/members/delegate")
        rounds.append([job.seconds(callers) for callers in stores])
    return [median(column) for column in zip(*rounds, strict=True)]


@contextmanager
def repeated(jobs: list[Job], callers: dict[str, Caller]) -> Iterator[None]:
    """Each job is sent again and again over its own connection, and read to its end."""
    stop = threading.Event()

    def repeat(job: Job) -> None:
        caller = callers[job.caller].on_another_connection()
        while not stop.is_set():
            response = caller.begin("POST" if job.body else "GET", job.target, job.body)
            while response.read1(1 << 16) and not stop.is_set():
                pass
            response.close()
        caller.connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        running = [pool.submit(repeat, job) for job in jobs]
        try:
            yield
        finally:
            stop.set()
        for one in running:
            one.result()


def right_of_way(server: Server, callers: dict[str, Caller], heaviest: list[Job], file: Path) -> None:
    questions = ({"user": user_name(one), "action": "fs:ReadObject", "resource": OBJECT} for one in range(1, USERS))
    write_requests(file, (evaluation(key_of(one), asked) for one, asked in enumerate(questions, 1)))

    def beside(jobs: list[Job]) -> float:
        with repeated(jobs, callers):
            return slowest_percent(server.url, file, 3)

    rounds = [(beside(heaviest), beside([PLAIN] * CALLERS)) for _ in range(ROUNDS)]
    heavy, plain = (median(column) for column in zip(*rounds, strict=True))
    what = "Decisions' 99th percentile beside the four heaviest requests, against four plain ones"
    row(what, f"{heavy:.2f} ms, {plain:.2f} ms", median(heavy / plain for heavy, plain in rounds), "×", most=3)


def measure(company: Server, demo: Server, work: Path, *, shows_each: bool = False) -> None:
    stores, taken = [prepare(company), prepare(demo)], {}
    for job in JOBS:
        large, small = taken[job] = times(job, stores)
        if shows_each or large > 10 * small:
            row(
                f"Company against demo: {job}",
                f"{large * 1e3:.1f} ms, {small * 1e3:.1f} ms",
                large / small,
                "×",
                most=10,
            )
    ratios = {job: large / small for job, (large, small) in taken.items()}
    worst = max(ratios, key=ratios.__getitem__)
    what = f"The worst of {len(JOBS)} pages, previews and exports, company against demo"
    row(what, f"{worst}; the median is {median(ratios.values()):.1f}×", ratios[worst], "×", most=10)
    # The largest exports, whose first byte says little of their weight, and the slowest of the rest.
    exports = [Job("admin", "/who-can/matrix/export"), Job("admin", "/who-can/export?target=sales")]
    others = sorted((job for job in JOBS if not job.is_export), key=lambda job: -taken[job][0])
    right_of_way(company, stores[0], [*exports, *others][:CALLERS], work / "decisions")
