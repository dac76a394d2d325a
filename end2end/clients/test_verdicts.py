"""lakeFS evaluates Weir's policies itself, so the two must agree on every request."""

import random
from collections import Counter
from urllib.parse import quote

import pytest

from servers import Http, lakefs_server

pytestmark = pytest.mark.usefixtures("real_lakefs")

POLICIES, REQUESTS_EACH = 80, 12
REPOSITORIES = ["sales", "sales-eu", "ads"]
BRANCHES = ["main", "dev", "dev-1"]
PATHS = ["a.csv", "axcsv", "public/a.csv", "home/ann/a", "home/bob/a", "a b/ë:1", "a[1]+%41"]
ADDRESSES = ["192.0.2.7", "198.51.100.7", "2001:db8::7"]
ACTIONS = ["fs:*", "fs:*", "fs:Read*", "fs:List*", "fs:*Object", "fs:?eadObject", "fs:*Branch*", "fs:WriteObject"]
ACTIONS += ["fs:Create*", "fs:readobject", "auth:*", "auth:Read*", "ci:*", "pr:*", "retention:Get*", "branches:*"]
BELOW = ["", "*", "*", "/*", "/*", "/object/*", "/object/public/*", "/object/home/${user}/*", "/object/a.csv"]
BELOW += ["/object/a?csv", "/object/*ë:?", "/object/a[1]*", "/branch/dev*", "/branch/main", "/tag/*"]
OTHER_RESOURCES = ["*", "*", "*", "arn:lakefs:fs:::*", "arn:lakefs:auth:::*", "arn:lakefs:auth:::user/${user}"]
OTHER_RESOURCES += ["arn:lakefs:fs:region::repository/*", "arn:lakefs:fs::account:*", "arn:lakefs:*:::*"]
CONDITIONS = [
    {"IpAddress": {"SourceIp": ["192.0.2.0/24"]}},
    {"IpAddress": {"SourceIp": ["198.51.100.7", "2001:db8::/32"]}},
    {"NotIpAddress": {"SourceIp": ["192.0.2.0/24"]}},
    {"NotIpAddress": {"Unknown": ["192.0.2.0/24"]}},
    {"StringLike": {"SourceIp": ["19?.*"]}, "NotIpAddress": {"SourceIp": ["198.51.100.0/24"]}},
    {"StringNotLike": {"SourceIp": ["192.*"]}},
]


def resource(dice):
    if dice.random() < 0.35:
        return dice.choice(OTHER_RESOURCES)
    return f"arn:lakefs:fs:::repository/{dice.choice([*REPOSITORIES, '*', 'sales*', 'ad?'])}{dice.choice(BELOW)}"


def statement(dice, effect):
    made = {
        "effect": effect,
        "action": dice.sample(ACTIONS, dice.randint(1, 3)),
        "resource": [resource(dice) for _ in range(dice.randint(1, 3))],
    }
    return made | {"condition": dice.choice(CONDITIONS)} if dice.random() < 0.3 else made


def request(dice):
    """A method, a path, lakeFS's body, and the parameters that stand for it. None of them takes anything away."""
    name, branch, path, source = (dice.choice(values) for values in (REPOSITORIES, BRANCHES, PATHS, PATHS))
    root, encoded, user = f"/repositories/{name}", quote(path, safe=""), dice.choice(["ann", "bob"])
    reads = ["", "/branches", f"/branches/{branch}", "/tags", "/tags/v1", "/refs/main/objects/ls", "/pulls"]
    reads += [f"/refs/{branch}/commits", "/actions/runs", "/settings/gc_rules", "/settings/branch_protection"]
    choices = [
        ("GET", root + dice.choice(reads), None, {}),
        ("GET", root + dice.choice(reads), None, {}),
        ("GET", f"{root}/refs/main/objects/stat?path={encoded}", None, {}),
        ("GET", f"{root}/branches/main/objects/stage_allowed?path={encoded}", None, {}),
        ("DELETE", f"{root}/branches/main/objects?path={encoded}", None, {}),
        (
            "POST",
            f"{root}/branches/main/objects/copy?dest_path={encoded}",
            {"src_path": source},
            {"sourcePath": source},
        ),
        ("POST", f"{root}/branches", {"name": branch, "source": "main"}, {"branch": branch}),
        ("POST", f"{root}/branches/{branch}/commits", {"message": "Nothing"}, {}),
        ("GET", dice.choice(["/auth/users", f"/auth/users/{user}", "/auth/groups/team", "/config/storage"]), None, {}),
    ]
    return dice.choice(choices)


def give_new_access(dice, weir):
    for name, effects in [("Direct", ["allow", "allow", "deny"]), ("Shared", ["allow", "deny"])]:
        statements = [statement(dice, effect) for effect in effects[: dice.randint(1, len(effects))]]
        weir.call("PUT", f"/weir/v1/policies/{name}", {"description": "", "statement": statements})
    scope = dice.sample(REPOSITORIES, dice.choice([0, 0, 1, 2]))
    level = dice.choice(["Read", "Write", "Super"])
    weir.call("POST", "/api/v1/auth/groups/team/acl", {"permission": level, "repositories": scope})


def test_lakefs_and_weir_agree(weir, tmp_path):
    dice, key = random.Random(1), weir.add_user("ann")
    weir.call("POST", "/api/v1/auth/groups", {"id": "team"})
    weir.call("PUT", "/api/v1/auth/groups/team/members/ann")
    for name, holder in [("Direct", "users/ann"), ("Shared", "groups/team")]:
        weir.call("POST", "/weir/v1/policies", {"name": name, "statement": [statement(dice, "allow")]})
        weir.call("PUT", f"/api/v1/auth/{holder}/policies/{name}")

    differences, reasons = [], Counter()
    with lakefs_server(tmp_path, weir, "external") as lakefs:
        for name in REPOSITORIES:
            lakefs.call("POST", "/api/v1/repositories", {"name": name, "storage_namespace": f"local://{name}"})
        ann = Http(lakefs.url, key)
        for _ in range(POLICIES):
            give_new_access(dice, weir)
            for _ in range(REQUESTS_EACH):
                (method, path, body, parameters), address = request(dice), dice.choice(ADDRESSES)
                answer = ann.send(method, f"/api/v1{path}", body, headers={"X-Forwarded-For": address})
                assert answer.status_code < 500, f"{method} {path}: {answer.text}"
                question = {"user": "ann", "method": method, "path": path, "parameters": parameters}
                verdict = weir.call("POST", "/weir/v1/authorize", question | {"context": {"SourceIp": address}})
                reasons[verdict["checks"][0]["reason"]] += 1
                if verdict["decision"] != (answer.status_code != 401):
                    held = weir.call("GET", "/weir/v1/users/ann/access")["held"]
                    differences.append((method, path, address, answer.status_code, answer.text, verdict, held))

    print(f"{reasons.total()} requests: {dict(reasons)}")
    assert differences == []
    assert min(reasons[reason] for reason in ["allowed", "denied", "not_granted"]) >= 50
