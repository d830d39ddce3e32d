"""The REST API of a real process on loopback, used well and badly."""

import contextlib
import os
import socket
import subprocess
import sys
import zipfile

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from cadenza import limits
from cadenza.web.guard import RateLimit
from cadenza.web.library_routes import safe_filename
from tests.service.running import Running, events_until, wait_for
from tests.service.walks import write_walk

ODD_NAME = "<b>\"x'; DROP TABLE recordings; --\r\nSet-Cookie: a=b/../é"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Running(tmp_path_factory.mktemp("api"), "serve", "--source", "walker=sim:walk") as running:
        yield running
        assert running.metric("cadenza_faults_total") == 0
    assert "Traceback" not in running.log


@pytest.fixture(scope="module")
def uploaded(service):
    files, _ = write_walk(service.folder, 20)
    with zipfile.ZipFile(service.folder / "walk.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
    content = (service.folder / "walk.zip").read_bytes()
    options = {"filename": "../../walk.zip", "athlete": "=A"}
    return service.http.post("/api/uploads", params=options, content=content).json()


def test_an_upload_becomes_a_recording_with_results(service, uploaded):
    assert (uploaded["name"], uploaded["athlete"]) == ("walk", "=A")
    assert min(uploaded["cycles"].values()) >= 14
    assert [each["id"] for each in service.get("/api/recordings?athlete==A")] == [uploaded["id"]]
    assert not list(service.data_dir.glob(".upload*"))


def test_an_unreadable_upload_is_refused_with_the_cause_and_leaves_nothing(service, uploaded):
    before = service.get("/api/recordings")
    response = service.http.post("/api/uploads?filename=notes.csv", content=b"hello\nworld\n")
    assert response.status_code == 400
    assert "notes.csv" in response.json()["detail"]
    assert str(service.data_dir) not in response.json()["detail"]
    assert len(service.get("/api/recordings")) == len(before)


def test_an_analysis_runs_as_a_job_and_its_report_is_sandboxed(service, uploaded):
    path = f"/api/recordings/{uploaded['id']}"
    job = service.http.post(f"{path}/analysis", json={"full": False}).json()
    wait_for(lambda: service.get(f"/api/jobs/{job['id']}")["state"] in ("done", "failed"))
    results = service.get(f"{path}/results")
    assert (results["job"]["state"], results["files"]) == ("done", job["files"])
    assert (
        "sandbox"
        in service.http.get(f"{path}/results/report.html").headers["content-security-policy"]
    )
    assert service.http.get(f"{path}/results/cycles.csv").text.startswith("stream,start_s,end_s")


def test_names_stay_text_in_the_index_headers_and_station_names(service, uploaded):
    path = f"/api/recordings/{uploaded['id']}"
    name = service.http.patch(path, json={"name": ODD_NAME}).json()["name"]
    assert name.split() == ODD_NAME.split()
    download = service.http.get(f"{path}/download")
    assert download.content.startswith(b"\x89MCAP")
    assert "set-cookie" not in download.headers
    assert "/" not in download.headers["content-disposition"]
    station = service.http.post(f"{path}/replay").json()
    assert station["name"].startswith("Replay of <b>")
    assert service.http.delete(f"/api/stations/{station['name']}").status_code == 204


def test_a_reference_travels_as_a_file_and_becomes_a_baseline(service):
    with service.socket() as viewer:
        events_until(viewer, lambda event: event["type"] == "reference")
        saved = service.http.post("/api/stations/main/references", json={"name": "Coach"}).json()
        file = service.http.get(f"/api/references/{saved['id']}/download").content
        assert service.http.delete(f"/api/references/{saved['id']}").status_code == 204
        added = service.http.post("/api/references", content=file).json()
        chosen = service.http.put("/api/stations/main/baseline", json={"reference_id": added["id"]})
        assert chosen.json()["baseline"] == "Coach"
        events_until(viewer, lambda e: e["type"] == "baseline" and e["state"] == "compared")


def test_a_running_recording_cannot_be_deleted(service):
    recording_id = wait_for(lambda: service.get("/api/stations/main")["recording_id"])
    assert service.http.delete(f"/api/recordings/{recording_id}").status_code == 409


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "elsewhere.test"},
        {"host": "127.0.0.1.elsewhere.test"},
        {"host": "elsewhere.test@127.0.0.1"},
        {"origin": "http://elsewhere.test"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
    ],
)
def test_a_page_elsewhere_can_neither_read_nor_drive(service, headers):
    assert service.http.get("/api/stations", headers=headers).status_code == 403
    assert service.http.post("/api/stations/main/recording", headers=headers).status_code == 403


def test_the_websocket_checks_the_origin(service):
    with pytest.raises(InvalidStatus), service.socket(origin="http://elsewhere.test"):
        pass
    with service.socket(origin=service.url) as viewer:
        assert viewer.recv(60)


def test_pages_carry_a_strict_policy(service):
    policy = service.http.get("/").raise_for_status().headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_the_api_opens_no_file_and_no_connection_that_was_not_configured(service, uploaded):
    outside = service.folder / "left.csv"
    with socket.create_server(("127.0.0.1", 0)) as bystander:
        address = f"127.0.0.1:{bystander.getsockname()[1]}"
        specs = [f"file:{outside}", f"serial:{outside}", f"mqtt://u:hunter2@{address}/x"]
        for spec in (*specs, f"serial:socket://{address}", f"camera:http://{address}"):
            body = {"name": "x", "spec": spec}
            response = service.http.post("/api/stations/main/sources", json=body)
            assert response.status_code == 400, spec
            assert "hunter2" not in response.text
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nhttp://{address}/a.ts\n"
        response = service.http.post("/api/uploads?filename=a.mp4", content=playlist)
        assert response.status_code == 400
        bystander.setblocking(False)
        with pytest.raises(BlockingIOError):
            bystander.accept()
    for path in (
        f"/api/recordings/{uploaded['id']}/results/..%2F..%2F..%2Fleft.csv",
        "/api/recordings/..%2F..%2Fleft.csv/download",
        "/api/references/%2E%2E/download",
        "/static/..%2Fpyproject.toml",
        "/static/%00",
    ):
        assert service.http.get(path).status_code == 404, path


@pytest.mark.parametrize("name", ["../../a.csv", "C:\\x\\a.csv", "..", "\0", "é" * 200 + ".csv"])
def test_an_uploaded_name_is_one_short_file_name(name):
    safe = safe_filename(name)
    assert safe.strip(".")
    assert not set(safe) & set("/\\\0:")
    assert len(safe.encode()) <= 150


def test_oversized_requests_are_refused(service):
    large = b" " * (limits.REQUEST_BYTES + 1)
    assert service.http.post("/api/stations", content=large).status_code == 413
    assert service.http.post("/api/stations", content=iter([large])).status_code == 413
    with socket.create_connection(("127.0.0.1", service.port)) as client:
        head = f"Host: localhost\r\nContent-Length: {limits.UPLOAD_BYTES + 1}\r\n\r\n"
        client.sendall(b"POST /api/uploads?filename=a.csv HTTP/1.1\r\n" + head.encode())
        assert b" 413 " in client.recv(100)
    with service.socket() as viewer:
        viewer.send("x" * (limits.WEBSOCKET_MESSAGE_BYTES + 1))
        with pytest.raises(ConnectionClosed, match="1009"):
            events_until(viewer, lambda event: False)


def test_one_viewer_too_many_is_told_why(service):
    wait_for(lambda: service.metric("cadenza_viewers") == 0)
    with contextlib.ExitStack() as stack:
        for _ in range(limits.VIEWERS):
            stack.enter_context(service.socket("?display=0", max_queue=None)).recv(60)
        with service.socket() as extra, pytest.raises(ConnectionClosed, match="viewers"):
            extra.recv(60)


def test_the_rate_limit_is_per_address():
    rate = RateLimit(per_s=1e-9, burst=3)
    assert [rate.allows("a") for _ in range(4)] == [True, True, True, False]
    assert rate.allows("b")


def test_schemathesis_finds_no_fault(tmp_path):
    """The scan is left out: it would look for this machine's real devices."""
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    examples = os.environ.get("CADENZA_FUZZ_EXAMPLES", "8")
    with Running(tmp_path, "serve", "--source", "walker=sim:walk") as service:
        (tmp_path / "schemathesis.toml").write_text('[parameters]\n"path.station" = "main"\n')
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
        command += ["--checks", f"{checks},response_schema_conformance", "--seed", "1"]
        command += ["--max-examples", examples, "--phases", "fuzzing", "--rate-limit", "90/s"]
        command += ["--exclude-path-regex", "/api/(scan|uploads)"]
        command += ["--exclude-name", "DELETE /api/stations/{station}"]
        finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert finished.returncode == 0, finished.stdout + finished.stderr
    assert "Traceback" not in service.log
