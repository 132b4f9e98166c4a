"""A real PostgreSQL server on loopback, started once for the test session.

The server asks for a password, as a real one would.
"""

import os
import shutil
import socket
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass(frozen=True)
class Postgres:
    port: int
    host: str = "127.0.0.1"
    user: str = "actuary"
    password: str = "s3cret-for-tests"
    database: str = "postgres"

    @property
    def url(self):
        """The address without the password, which belongs in the environment."""
        return f"postgresql://{self.user}@{self.host}:{self.port}/{self.database}"

    def connect(self):
        import psycopg

        return psycopg.connect(self.url, password=self.password, autocommit=True)


def _programs():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = found[-1] if found else shutil.which("initdb")
    if initdb is None:
        pytest.skip("PostgreSQL's initdb and pg_ctl are not installed")
    return Path(initdb).parent


def _account():
    """PostgreSQL does not run as root, so root starts it under the server's own account."""
    if os.name != "posix" or os.geteuid() != 0:
        return None
    import pwd

    names = {entry.pw_name for entry in pwd.getpwall()}
    return "postgres" if "postgres" in names else "nobody"


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="session")
def postgres():
    programs, account, server = _programs(), _account(), Postgres(_free_port())
    with tempfile.TemporaryDirectory(prefix="runoff-postgres-") as name:
        folder = Path(name)
        (folder / "password").write_text(server.password)
        if account:
            for path in (folder, folder / "password"):
                shutil.chown(path, account)

        def run(program, *arguments):
            command = [programs / program, "-D", folder / "data", *arguments]
            subprocess.run(command, check=True, capture_output=True, user=account, cwd=folder)

        run(
            "initdb",
            *("-U", server.user, "-A", "scram-sha-256", "--pwfile", folder / "password"),
            *("-E", "UTF8", "--locale", "C", "--no-sync"),
        )
        options = f"-h {server.host} -p {server.port} -k '' -c fsync=off"
        run("pg_ctl", "-w", "-l", folder / "log", "-o", options, "start")
        try:
            yield server
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")
