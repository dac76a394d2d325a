"""Generates a directory and questions about it from a seed."""

import json
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

USERS_PER_GROUP = 10
GROUPS_PER_USER = 3
ALLOWS, DENIES = 8, 2
ACTIONS = {
    "fs:Read*": "fs:ReadObject",
    "fs:ReadObject": "fs:ReadObject",
    "fs:WriteObject": "fs:WriteObject",
    "fs:Delete*": "fs:DeleteObject",
    "fs:*": "fs:WriteObject",
}
FOLDERS = ["raw", "clean", "models", "reports", "exports", "staging"]

Statement = dict[str, str]


def user_name(number: int) -> str:
    return f"user-{number:07}"


def key_of(number: int) -> tuple[str, str]:
    return f"AKIAJ{number:014}Q", f"secret-{number:033}"


def matches(pattern: str, text: str) -> bool:
    return text.startswith(pattern[:-1]) if pattern.endswith("*") else text == pattern


@dataclass
class Workload:
    """A group and a policy for every ten users. Each group holds one policy, and each user is in three groups."""

    dice: random.Random
    policies: list[list[Statement]]
    memberships: list[list[int]]

    @classmethod
    def generate(cls, users: int, seed: int) -> "Workload":
        dice, groups = random.Random(seed), users // USERS_PER_GROUP

        def policy() -> list[Statement]:
            allows = [
                {
                    "effect": "allow",
                    "action": dice.choice(list(ACTIONS)),
                    "resource": f"arn:lakefs:fs:::repository/repo-{dice.randrange(10_000):05}/object/{folder}/*",
                }
                for folder in dice.choices(FOLDERS, k=ALLOWS)
            ]
            denies = [{**one, "effect": "deny", "resource": one["resource"][:-1] + "private/*"} for one in allows]
            return allows + denies[:DENIES]

        memberships = [dice.sample(range(groups), GROUPS_PER_USER) for _ in range(users)]
        return cls(dice, [policy() for _ in range(groups)], memberships)

    def write(self, file: Path) -> None:
        def user(number: int, groups: list[int]) -> dict[str, Any]:
            name, (key_id, secret) = user_name(number), key_of(number)
            return {
                "name": name,
                "display_name": f"Person {number}",
                "email": f"{name}@example.com",
                "groups": [f"group-{group:06}" for group in groups],
                "keys": [{"access_key_id": key_id, "secret_access_key": secret}],
            }

        numbered = list(enumerate(self.policies))
        export = {
            "weir_export": 1,
            "policies": [{"name": f"policy-{number:06}", "statement": policy} for number, policy in numbered],
            "groups": [{"name": f"group-{number:06}", "policies": [f"policy-{number:06}"]} for number, _ in numbered],
            "users": [user(number, groups) for number, groups in enumerate(self.memberships)],
        }
        file.write_text(json.dumps(export))

    def question(self) -> dict[str, Any]:
        """A third each is aimed at an allow, at a deny, and at nothing: half of those in a repository that is held."""
        number, aim = self.dice.randrange(len(self.memberships)), self.dice.randrange(6)
        held = [statement for group in self.memberships[number] for statement in self.policies[group]]
        target = self.dice.choice([one for one in held if one["effect"] == ("deny" if aim < 2 else "allow")])
        action, resource = ACTIONS[target["action"]], f"{target['resource'][:-1]}part-{self.dice.randrange(1000)}.csv"
        resource = resource.replace(*{4: ("/object/", "/object/old/"), 5: ("/repo-", "/other-")}.get(aim, ("", "")))
        effects = {
            one["effect"] for one in held if matches(one["action"], action) and matches(one["resource"], resource)
        }
        return {"user": user_name(number), "action": action, "resource": resource, "allowed": effects == {"allow"}}
