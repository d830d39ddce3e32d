"""The live commands, as real processes."""

import json
import signal
import socket
from itertools import pairwise

import pytest
from pydantic_core import to_json

import cadenza
from tests.service.running import Running, events, events_until, wait_for
from tests.service.walks import cycles_of, write_walk


def offline_cycles(files):
    return cycles_of(json.loads(to_json(list(cadenza.iter_events(files)), inf_nan_mode="null")))


def is_cycle(index, stream="left"):
    return lambda e: e["type"] == "cycle" and e["stream"] == stream and e["index"] >= index


def test_the_demo_shows_a_walker_and_a_rider_and_a_late_joiner_gets_the_state(tmp_path):
    with Running(tmp_path, "demo") as service:
        with service.socket() as early:
            seen, waiting = [], {"left", "right", "pedal"}
            for event in events(early):
                seen.append(event)
                waiting -= {event["stream"]} if event["type"] == "reference" else set()
                if not waiting:
                    break
        with service.socket() as late:
            state = json.loads(late.recv(60))
        assert service.get("/api/recordings") == []
        assert service.stop(signal.SIGINT) == 0
    assert all({"type", "stream", "station"} <= set(event) for event in seen)
    times = [e["time_s"] for e in seen if e["type"] == "phase" and e["stream"] == "left"]
    assert min(b - a for a, b in pairwise(times)) <= 1 / 30
    held = {(event["type"], event["stream"]) for event in state}
    assert {(kind, s) for kind in ("status", "reference") for s in ("left", "pedal")} <= held
    assert service.url in service.output
    assert service.log == ""


def test_sigterm_closes_a_recording_that_replays_to_the_cycles_shown(tmp_path):
    with Running(tmp_path, "serve", "--source", "walker=sim:walk?speed=3") as service:
        with service.socket() as viewer:
            service.http.post("/api/stations/main/recording").raise_for_status()
            events_until(viewer, lambda event: event["type"] == "reset")
            seen = events_until(viewer, is_cycle(6))
            service.http.post("/api/stations/main/markers", json={"text": "=A1"}).raise_for_status()
            service.http.put("/api/stations/main/baseline", json={}).raise_for_status()
            seen += events_until(viewer, is_cycle(9))
        recording_id = service.get("/api/stations/main")["recording_id"]
        assert service.stop(signal.SIGTERM) == 0
        service.start()
        assert service.get(f"/api/recordings/{recording_id}")["state"] == "complete"
        assert service.get("/api/stations/main")["baseline"]
        download = service.http.get(f"/api/recordings/{recording_id}/download")
    (tmp_path / "copy.mcap").write_bytes(download.content)
    replayed = offline_cycles(tmp_path / "copy.mcap")
    for stream, shown in cycles_of(seen).items():
        assert len(shown) >= 8
        assert replayed[stream][: len(shown)] == shown
    assert [text for _, text in cadenza.analyze(tmp_path / "copy.mcap").markers] == ["=A1"]


def test_a_replay_pauses_seeks_and_gives_the_cycles_of_analyze(tmp_path):
    files, _ = write_walk(tmp_path, 60)
    with Running(tmp_path, "replay", *files) as service, service.socket() as viewer:
        path = f"/api/stations/{service.get('/api/stations')[0]['name']}"

        def adjust(**change):
            return service.http.patch(f"{path}/replay", json=change).raise_for_status().json()

        def settled():
            replay = service.get(path)["replay"]
            return not replay["seeking"] and replay["duration_s"] and replay

        for position_s in (40, 20):
            paused = adjust(paused=True, position_s=position_s)
            assert {stream["state"] for stream in paused["streams"]} == {"paused"}
            replay = wait_for(settled)
            assert replay["position_s"] == pytest.approx(position_s, abs=0.1)
            last = service.get(f"{path}/history")["cycles"][-1]
            assert position_s - 2 < last["elapsed_s"] <= position_s
        assert replay["duration_s"] == pytest.approx(60, abs=0.1)

        adjust(paused=False, speed=50)
        seen = events_until(viewer, lambda event: event["type"] == "replay" and event["ended"])
        last_reset = max(at for at, event in enumerate(seen) if event["type"] == "reset")
        for stream, expected in offline_cycles(files).items():
            shown = cycles_of(seen[last_reset:])[stream]
            assert len(shown) > 30
            assert shown == expected[-len(shown) :]
        assert not adjust(position_s=0, speed=1)["replay"]["ended"]
        events_until(viewer, lambda event: event["type"] == "trace" and event["time_s"] < 1)
    assert service.log == ""


def test_a_stalled_browser_loses_frames_while_another_gets_every_cycle(tmp_path):
    files, _ = write_walk(tmp_path, 900)
    with Running(tmp_path, "replay", *files, "--speed", "0.01") as service:
        stalled = socket.socket()
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        stalled.connect(("127.0.0.1", service.port))
        with (
            service.socket(sock=stalled, max_queue=1, close_timeout=0),
            service.socket("?display=0") as viewer,
        ):
            name = service.get("/api/stations")[0]["name"]
            service.http.patch(f"/api/stations/{name}/replay", json={"speed": 1000})
            seen = events_until(viewer, lambda event: event["type"] == "replay" and event["ended"])
            indices = [cycle["index"] for cycle in cycles_of(seen)["left"]]
            assert indices == list(range(len(indices)))
            assert len(indices) > 800
            assert service.metric("cadenza_dropped_frames_total") > 0
            assert service.stop() == 0


def test_what_was_set_up_in_the_browser_is_there_after_a_restart(tmp_path):
    with Running(tmp_path, "serve", "--no-record") as service:
        assert service.get("/api/stations") == []
        http, path = service.http, "/api/stations/Tapis 'é'"
        http.post(f"{path}/sources", json={"name": "feet", "spec": "sim:run"}).raise_for_status()
        http.put(f"{path}/settings", json={"sides": {"left": "right"}}).raise_for_status()
        http.post("/api/stations", json={"name": "gone"}).raise_for_status()
        http.delete("/api/stations/gone").raise_for_status()
        service.stop()
        (service.data_dir / "stations" / "newer.json").write_text('{"format_version": 2}')
        service.start()
        (station,) = service.get("/api/stations")
        assert station["sources"] == [{"name": "feet", "spec": "sim:run"}]
        assert station["settings"]["sides"] == {"left": "right"}
        with service.socket() as viewer:
            heartbeat = events_until(viewer, lambda event: event["type"] == "service")[-1]
        assert "newer.json" in heartbeat["warnings"][0]
        assert http.delete(f"{path}/sources/feet").json()["streams"] == []
