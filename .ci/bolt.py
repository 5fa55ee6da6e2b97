"""Asks a live database the four questions about the film graph.

It starts a server on loopback and loads the graph. Needs the `neo4j` driver, the binary in
$EVERYPATH, and the folder with `tools/bolt_server.sh` and `data/` as its argument.
"""

import contextlib
import csv
import json
import lzma
import os
import socket
import subprocess
import sys
import threading
import time
import unittest
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import neo4j

EVERYPATH = os.environ["EVERYPATH"]
SHARED = Path(sys.argv[1]).resolve()
FOLDER = Path("target/bolt").resolve()
PORT = 17687
ADDRESS = f"bolt://127.0.0.1:{PORT}"
USER, PASSWORD, DATABASE = "root", "local-test-only", "films"
BATCH = 5000


def rows(name: str) -> list[list[str]]:
    with lzma.open(
        SHARED / "data/movies" / name, "rt", encoding="utf-8", newline=""
    ) as file:
        return list(csv.reader(file))[1:]


def known() -> dict[str, int]:
    lines = (SHARED / "data/expected.tsv").read_text(encoding="utf-8").splitlines()
    cells = (line.split("\t") for line in lines)
    return {row[1]: int(row[2]) for row in cells if row[0] == "movies"}


def batches(groups: dict[str, list[Any]]) -> Iterator[tuple[str, list[Any]]]:
    for name, items in groups.items():
        for start in range(0, len(items), BATCH):
            yield name, items[start : start + BATCH]


def load() -> None:
    nodes: dict[str, list[Any]] = defaultdict(list)
    for key, labels, name in rows("nodes.csv.xz"):
        nodes[labels.replace(";", ":") or "Plain"].append([key, name or None])
    with neo4j.GraphDatabase.driver(ADDRESS, auth=(USER, PASSWORD)) as driver:
        session = driver.session(database=DATABASE)
        ids: dict[str, Any] = {}
        for labels, batch in batches(nodes):
            create = f"UNWIND $rows AS row CREATE (n:{labels} {{name: row[1]}}) RETURN row[0], id(n)"
            ids.update(
                {record[0]: record[1] for record in session.run(create, rows=batch)}
            )
        edges: dict[str, list[Any]] = defaultdict(list)
        for source, kind, target in rows("edges.csv.xz"):
            edges[kind].append([ids[source], ids[target]])
        for kind, batch in batches(edges):
            ends = "MATCH (a) WHERE id(a) = row[0] MATCH (b) WHERE id(b) = row[1]"
            session.run(
                f"UNWIND $rows AS row {ends} CREATE (a)-[:{kind}]->(b)", rows=batch
            ).consume()
        first = "(:Sample {name: 'first', size: 3.0, ratio: 0.5, open: true, tags: ['a', 'b']})"
        session.run(
            f"CREATE {first}-[:NEXT {{big: 9007199254740993}}]->(:Sample)"
        ).consume()


@contextlib.contextmanager
def server() -> Iterator[None]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    log = FOLDER / "log"
    with log.open("w") as output:
        command = ["bash", str(SHARED / "tools/bolt_server.sh"), str(FOLDER), str(PORT)]
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 300
        while "Server started" not in log.read_text():
            if process.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"The database did not start:\n{log.read_text()}")
            time.sleep(0.5)
        yield
    finally:
        process.terminate()
        process.wait()


@contextlib.contextmanager
def breaking_after(size: int) -> Iterator[str]:
    """Give the address of a relay to the server that hangs up after this many of its bytes."""

    def forward(source: socket.socket, target: socket.socket, left: int) -> None:
        with contextlib.suppress(OSError):
            while left > 0 and (chunk := source.recv(min(left, 65536))):
                target.sendall(chunk)
                left -= len(chunk)
            target.shutdown(socket.SHUT_RDWR)

    def relay(listener: socket.socket) -> None:
        with (
            listener.accept()[0] as near,
            socket.create_connection(("127.0.0.1", PORT)) as far,
        ):
            threading.Thread(
                target=forward, args=(near, far, sys.maxsize), daemon=True
            ).start()
            forward(far, near, size)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, args=(listener,), daemon=True).start()
        yield f"bolt://127.0.0.1:{listener.getsockname()[1]}"


def ask(
    query: str, address: str = ADDRESS, password: str = PASSWORD
) -> subprocess.CompletedProcess[str]:
    secrets = {
        "NEO4J_USERNAME": USER,
        "NEO4J_PASSWORD": password,
        "NEO4J_DATABASE": DATABASE,
    }
    command = [EVERYPATH, "query", address, "--format", "jsonl", "-e", query]
    return subprocess.run(
        command, check=False, env=os.environ | secrets, capture_output=True, text=True
    )


class Films(unittest.TestCase):
    def answers(self, query: str, address: str = ADDRESS) -> list[dict[str, Any]]:
        run = ask(query, address)
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        return [json.loads(line)["values"] for line in run.stdout.splitlines()]

    def test_cast(self) -> None:
        cast = self.answers('find a: [a] ACTS_IN [_: Movie & name("Forrest Gump")]')
        self.assertEqual(len(cast), known()["cast-of:Forrest Gump"])

    def test_busiest_actors(self) -> None:
        busiest = self.answers(
            "find a, count(m): [a] ACTS_IN [m] order by count(m) desc limit 11"
        )
        found = {f"films-of:{row['a']['name']}": row["count(m)"] for row in busiest}
        self.assertEqual(
            found, {k: v for k, v in known().items() if k.startswith("films-of:")}
        )

    def test_actors_who_direct(self) -> None:
        both = "[p] ACTS_IN [m] and [p] DIRECTED [d] having count(m) >= 10 and count(d) >= 2"
        self.assertEqual(
            len(self.answers(f"find p, count(m): {both}")), known()["actor-directors"]
        )

    def test_ratings_of_friends(self) -> None:
        query = 'find f, m: [_: name("adilfulara")] (FRIEND | ^FRIEND) [f] RATED [m]'
        ratings = self.answers(query, ADDRESS.replace("bolt", "neo4j"))
        self.assertEqual(len(ratings), known()["friend-ratings"])

    def test_properties_are_as_in_a_file(self) -> None:
        found = self.answers("find key, value, n: [_: $key(value)] NEXT & big(n)")
        pairs = [("name", "first"), ("open", "true"), ("ratio", "0.5"), ("size", 3)]
        expected = [*pairs, ("tags", "a"), ("tags", "b")]
        self.assertEqual([(row["key"], row["value"]) for row in found], expected)
        self.assertEqual(found[0]["n"], 2**53 + 1)

    def test_a_wrong_password_is_refused_and_not_printed(self) -> None:
        run = ask("[a] FRIEND [b]", password="not-the-password")
        self.assertEqual((run.returncode, run.stdout), (2, ""))
        self.assertIn("authentication failed", run.stderr)
        self.assertNotIn("not-the-password", run.stderr)

    def test_a_broken_stream_gives_no_answer(self) -> None:
        with breaking_after(100_000) as address:
            run = ask("[a] ACTS_IN [m]", address)
        self.assertEqual((run.returncode, run.stdout), (2, ""))
        self.assertIn("the connection broke", run.stderr)


if __name__ == "__main__":
    with server():
        load()
        unittest.main(argv=sys.argv[:1])
