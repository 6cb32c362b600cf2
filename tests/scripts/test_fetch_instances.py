import functools
import hashlib
import http.server
import threading

import pytest

from scripts.benchmark.known import BEST_KNOWN, read_rows
from scripts.fetch_instances import main

FILES = {"one": b"1 1 1 1 1", "two": b"1 1 2 2 2"}


@pytest.fixture
def fetch(tmp_path, monkeypatch):
    """The script, pointed at a local server of the folder `served`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "served").mkdir()
    rows = ["instance,upstream_path,sha256"]
    for name, content in FILES.items():
        (tmp_path / "served" / name).write_bytes(content)
        rows.append(f"{name},served/{name},{hashlib.sha256(content).hexdigest()}")
    (tmp_path / "table.csv").write_text("\n".join(rows))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        options = ["--source", f"http://127.0.0.1:{server.server_port}", "--table", str(tmp_path / "table.csv")]
        yield lambda *names: main([*names, *options, "--data", str(tmp_path)])
        server.shutdown()


def fetched(folder):
    return {path.name: path.read_bytes() for path in (folder / "single").iterdir()}


def test_only_what_is_missing_or_damaged_is_fetched_again(fetch, tmp_path):
    assert fetch() == 0
    (tmp_path / "served" / "one").unlink()
    (tmp_path / "single" / "two").write_bytes(b"cut")
    assert fetch() == 0
    assert fetched(tmp_path) == FILES


def test_a_wrong_download_is_not_kept_and_the_rest_goes_on(fetch, tmp_path, capsys):
    (tmp_path / "served" / "one").write_bytes(b"1 1 9 1 1")
    assert fetch() == 1
    assert "wrong checksum" in capsys.readouterr().err
    assert fetched(tmp_path) == {"two": FILES["two"]}


def test_a_file_that_the_server_lacks_is_reported(fetch, tmp_path, capsys):
    (tmp_path / "served" / "two").unlink()
    assert fetch("two") == 1
    assert "two: cannot fetch" in capsys.readouterr().err
    assert fetched(tmp_path) == {}


def test_the_table_has_the_checksums_of_the_public_files(outside_data):
    files = (outside_data / "benchmarks" / "single").iterdir()
    checksums = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    assert checksums == {row["instance"]: row["sha256"] for row in read_rows(BEST_KNOWN)}
