"""Fetching CBLIB, from a server on loopback and from a folder."""

import gzip
import hashlib
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from conftest import CBLIB, needs_cblib
from test_cbf import SAMPLE

from skewcone.problems import cbf, cblib
from skewcone.workflow.planning.request import Request

NAMES = ["pow/one_a", "pow/two_b"]


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SKEWCONE_CBLIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def site(tmp_path, monkeypatch):
    known = {
        "part": "sample",
        "status": "optimal",
        "objective": "12",
        "sha256": hashlib.sha256(SAMPLE.encode()).hexdigest(),
    }
    listed = {name: {"file": name[4:].replace("_", "-"), **known} for name in NAMES}
    monkeypatch.setattr(cblib, "_listed", lambda: listed)
    (tmp_path / "site").mkdir()
    for level, row in enumerate(listed.values()):
        (tmp_path / "site" / f"{row['file']}.cbf.gz").write_bytes(gzip.compress(SAMPLE.encode(), level))
    return tmp_path / "site"


@pytest.fixture
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_only_what_is_missing_or_damaged_is_downloaded(address, tmp_path, capsys):
    assert list(cblib.fetch(NAMES, False, mirror=address)) == NAMES
    assert cblib.fetch(NAMES, True, mirror=address) == {} and capsys.readouterr().err.count("GET") == 2
    (tmp_path / "cache" / "two-b.cbf.gz").write_text("damaged")
    assert [cblib.generate(name, 0, mirror=address).optimum for name in NAMES] == [12, 12]
    assert capsys.readouterr().err.count("GET") == 1


@pytest.mark.parametrize("served", [True, False])
def test_a_wrong_or_missing_file_never_enters_the_cache(site, address, served, tmp_path):
    (site / "one-a.cbf.gz").write_bytes(gzip.compress(SAMPLE.replace("4.0", "5.0").encode()))
    (site / "two-b.cbf.gz").unlink()
    wrong, absent = cblib.fetch(NAMES, True, mirror=address if served else str(site)).values()
    assert "checksum" in wrong and "not in" in absent and not list((tmp_path / "cache").iterdir())


def test_offline_the_workflow_says_so_and_goes_on(site, capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        experiments = {"cblib": {"params": {"mirror": f"http://127.0.0.1:{closed.getsockname()[1]}"}}}
        request = Request({"experiments": {**experiments, "volume": {"solvers": ["ecos"]}}}, ["extended"])
    assert list(request.batches.jobs) == ["volume-1"] and "cannot be reached" in capsys.readouterr().err


def test_a_target_that_needs_no_download_makes_none(address, capsys):
    Request({"experiments": {"cblib": {"params": {"mirror": address}}, "volume": {"solvers": ["ecos"]}}}, [])
    assert capsys.readouterr().err == ""


@needs_cblib
def test_the_list_holds_for_the_sample():
    assert (
        cblib.sizes() == cbf.sizes(str(CBLIB)) and cblib.fetch(cblib.sizes(), True, mirror=str(CBLIB)) == {}
    )
    assert cblib.generate("socp/sambal", 0).optimum == cbf.generate("socp/sambal", 0, str(CBLIB)).optimum
