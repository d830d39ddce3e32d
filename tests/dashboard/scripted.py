"""Gives a page `window.script`; see script.js."""

import json
from pathlib import Path

_SOURCE = Path(__file__).with_name("script.js").read_text()

# Counts the work of drawing, which unlike its time does not depend on the machine's load.
COUNT_PATH_POINTS = """
    window.pathPoints = 0;
    for (const name of ["moveTo", "lineTo", "arc", "rect"]) {
        const original = CanvasRenderingContext2D.prototype[name];
        CanvasRenderingContext2D.prototype[name] = function (...values) {
            window.pathPoints++;
            return original.apply(this, values);
        };
    }
"""


async def take_over(page):
    await page.evaluate(_SOURCE)


def _data_bytes(snapshot):
    """Compiled code is left out: it grows for a while, as the engine optimises what runs often."""
    meta, nodes = snapshot["snapshot"]["meta"], snapshot["nodes"]
    fields = meta["node_fields"]
    columns = (nodes[fields.index(name) :: len(fields)] for name in ("type", "name", "self_size"))
    return sum(
        size
        for kind, name, size in zip(*columns, strict=True)
        if meta["node_types"][0][kind] not in ("code", "native")
        or "ArrayBufferData" in snapshot["strings"][name]
    )


async def memory(page):
    """The bytes of the script's data, and the number of nodes and listeners, that are in use."""
    session = await page.context.new_cdp_session(page)
    chunks = []
    session.on("HeapProfiler.addHeapSnapshotChunk", lambda event: chunks.append(event["chunk"]))
    await session.send("HeapProfiler.takeHeapSnapshot")
    counters = await session.send("Memory.getDOMCounters")
    await session.detach()
    return {
        "bytes": _data_bytes(json.loads("".join(chunks))),
        "nodes": counters["nodes"],
        "listeners": counters["jsEventListeners"],
    }
