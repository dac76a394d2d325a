import os
from pathlib import Path

import pytest

from servers import weir_server


@pytest.fixture
def weir(tmp_path):
    with weir_server(tmp_path) as server:
        yield server


@pytest.fixture
def real_lakefs(monkeypatch):
    """For tests that run lakeFS's own programs."""
    if not (os.environ.get("LAKEFS_BIN") and os.environ.get("LAKECTL_BIN")):
        pytest.skip("LAKEFS_BIN and LAKECTL_BIN do not name lakeFS's binaries")
    # Whatever its settings, lakeFS may probe for a cloud's metadata service.
    routes = Path("/proc/net/route").read_text().splitlines()[1:]
    assert all(route.startswith("lo\t") for route in routes), "run this under scripts/with-loopback-only.sh"
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
