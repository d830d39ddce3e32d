import json

import numpy as np

from cadenza.live.board import Board
from cadenza.live.broadcast import TOTAL_BACKLOG_BYTES, Broadcaster, Viewer


def cycle(index, **more):
    base = {"type": "cycle", "stream": "left", "index": index, "flag": None}
    return base | {"elapsed_s": float(index), "duration_s": 1.0} | more


def measures(index, **more):
    return {"type": "measures", "stream": "left", "index": index, "withheld": {}} | more


async def joined(broadcaster, board):
    viewer = Viewer(board.current)
    broadcaster.viewers.add(viewer)
    return viewer, await received(viewer)


async def received(viewer):
    return json.loads(await viewer.next_frame())


async def test_a_slow_viewer_loses_display_frames_but_no_cycle_and_delays_nobody():
    broadcaster = Broadcaster()
    board = Board("a", broadcaster)
    (slow, _), (quick, _) = await joined(broadcaster, board), await joined(broadcaster, board)
    seen = []
    for index in range(300):
        board.post([{"type": "picture", "stream": "left", "jpeg": "x" * 10_000}], display=True)
        board.post([cycle(index)])
        seen += await received(quick)
    late = await received(slow)
    assert len(seen) == 600
    assert [event["index"] for event in late if event["type"] == "cycle"] == list(range(300))
    assert broadcaster.dropped == 600 - len(late) > 100


async def test_a_stalled_viewer_costs_bounded_memory_and_resumes_with_the_current_state():
    broadcaster = Broadcaster()
    board = Board("a", broadcaster)
    stalled, _ = await joined(broadcaster, board)
    count = 2 * TOTAL_BACKLOG_BYTES // 10_000
    for index in range(count):
        board.post([cycle(index, padding="x" * 10_000)])
    assert [event["index"] for event in await received(stalled)] == [count - 1]


async def test_a_late_joiner_gets_links_first_then_merged_measures_and_no_sound():
    broadcaster = Broadcaster()
    board = Board("a", broadcaster)
    board.post([cycle(4), measures(4, stride_length_m=np.float64(1.4)), measures(4, lift=np.nan)])
    board.post([{"type": "score", "stream": "left", "cue": "low"}])
    board.post([{"type": "status", "stream": "left"}])
    _, state = await joined(broadcaster, board)
    assert [event["type"] for event in state] == ["status", "cycle", "measures", "score"]
    assert (state[2]["stride_length_m"], state[2]["lift"], state[3]["cue"]) == (1.4, None, None)


def test_trends_hold_ninety_minutes_with_late_measures_merged():
    board = Board("a", Broadcaster())
    for index in range(0, 6000, 10):
        board.post([cycle(index), measures(index - 10, speed_m_s=1.25)])
    rows = list(board.history.cycles(0))
    assert rows[-1]["elapsed_s"] - rows[0]["elapsed_s"] == 90 * 60
    assert rows[-2]["speed_m_s"] == 1.25
    assert "speed_m_s" not in rows[-1]
