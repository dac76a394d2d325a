"""Generates the store of a company, in which no two people hold the same.

Its hardest cases bear names from the demo, so that both stores can be sent the same requests: `analysts` holds
everyone and the policy `SandboxHomeFolders`, `finance` is scoped to 1,000 repositories, and `analyst` is in both.
"""

import json
import random
import time
from pathlib import Path
from typing import Any

from workload import FOLDERS, key_of, user_name

USERS, GROUPS, REPOSITORIES, FOLDER_POLICIES, EXPIRIES, WIDEST_SCOPE = 20_000, 2_000, 3_000, 1_000, 1_000, 1_000
GROUPS_PER_USER = POLICIES_PER_USER = 3
REPOSITORY = "arn:lakefs:fs:::repository"

Entry = dict[str, Any]


def folder_policy(name: str, repository: str, folder: str) -> Entry:
    place = f"{REPOSITORY}/{repository}"
    statements = [
        {"effect": "allow", "action": ["fs:ReadRepository", "fs:ListObjects"], "resource": place},
        {"effect": "allow", "action": ["fs:ReadObject", "fs:WriteObject"], "resource": f"{place}/object/{folder}/*"},
        {"effect": "deny", "action": ["fs:*"], "resource": f"{place}/object/{folder}/private/*"},
    ]
    return {"name": name, "statement": statements}


def write(file: Path, seed: int) -> None:
    dice = random.Random(seed)
    repositories = ["sales", *(f"repo-{number:04}" for number in range(1, REPOSITORIES))]
    policies = [
        folder_policy(f"folder-{number:04}", dice.choice(repositories), dice.choice(FOLDERS))
        for number in range(FOLDER_POLICIES)
    ]
    policy_names = [policy["name"] for policy in policies]

    def team(number: int) -> Entry:
        scope = dice.sample(repositories, dice.randint(1, 8))
        level = {"permission": dice.choice(["Read", "Read", "Write", "Super"]), "repositories": scope}
        return {"name": f"team-{number:04}", "acl": level, "policies": dice.sample(policy_names, dice.randint(0, 2))}

    teams = [team(number) for number in range(GROUPS - 2)]
    everyone = {
        "name": "analysts",
        "acl": {"permission": "Read", "repositories": ["sales"]},
        "policies": ["SandboxHomeFolders"],
    }
    widest = {"name": "finance", "acl": {"permission": "Write", "repositories": repositories[:WIDEST_SCOPE]}}

    def user(number: int) -> Entry:
        key_id, secret = key_of(number)
        groups = [team["name"] for team in dice.sample(teams, GROUPS_PER_USER)]
        ends = {groups[0]: int(time.time()) + dice.randrange(3600, 90 * 86400)}
        return {
            "name": user_name(number) if number else "analyst",
            "display_name": f"Person {number}",
            "email": f"{user_name(number)}@example.com",
            "groups": ["analysts", *groups, *(["finance"] if number % 100 == 0 else [])],
            "groups_until": ends if number % (USERS // EXPIRIES) == 0 else {},
            "policies": dice.sample(policy_names, POLICIES_PER_USER),
            "keys": [{"access_key_id": key_id, "secret_access_key": secret}],
        }

    export = {
        "weir_export": 1,
        "repositories": repositories,
        "policies": [*policies, folder_policy("SandboxHomeFolders", "sales", "home/${user}")],
        "groups": [everyone, widest, *teams],
        "users": [user(number) for number in range(USERS)],
    }
    file.write_text(json.dumps(export))
