"""Schemathesis holds the server against its own OpenAPI document."""

import subprocess
import sys

from servers import ADMIN, environment

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def fuzz(weir, folder, *options):
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{weir.url}/weir/v1/openapi.json", "--url", weir.url),
        *("--auth", f"{ADMIN.id}:{ADMIN.secret}", "--checks", CHECKS, "--seed", "1", "--generation-database", "none"),
        *("--suppress-health-check", "all", "--no-color", *options),
    ]
    run = subprocess.run(command, cwd=folder, env=environment(folder), capture_output=True, text=True, timeout=900)
    assert run.returncode == 0, run.stdout + run.stderr
    # Were the key lost on the way, all that followed would have been refused unread.
    assert weir.call("GET", "/weir/v1/account/access")["is_administrator"]


def test_generated_requests(weir, tmp_path):
    fuzz(weir, tmp_path, "--phases", "examples,coverage,fuzzing", "--max-examples", "10")


def test_generated_requests_on_things_that_exist(weir, tmp_path):
    key = weir.add_user("ann")
    weir.call("POST", "/api/v1/auth/groups", {"id": "team"})
    weir.call("POST", "/api/v1/auth/groups/team/acl", {"permission": "Read", "repositories": ["sales"]})
    weir.call("POST", "/weir/v1/users/ann/groups", {"names": ["team", "Viewers"]})
    weir.call("POST", "/weir/v1/users/ann/policies", {"names": ["FSReadAll"]})
    names = {"user": "ann", "key": key.id, "group": "team", "policy": "FSReadAll", "repository": "sales"}
    lines = [f'"path.{placeholder}" = "{name}"' for placeholder, name in names.items()]
    (tmp_path / "schemathesis.toml").write_text("\n".join(["[parameters]", *lines]))
    fuzz(weir, tmp_path, "--phases", "fuzzing", "--max-examples", "5", "--include-path-regex", r"\{")
