"""Finding out what is on a serial port, and at which baud rate."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cadenza_drivers.devices.decoder import Decoder
from cadenza_drivers.devices.intake import NO_VALID_FRAME
from cadenza_drivers.devices.text_lines import TextLines
from cadenza_drivers.devices.witmotion import WitFrames, WitPackets
from cadenza_drivers.devices.ximu3 import Ximu3Messages
from cadenza_drivers.driver import host_time
from cadenza_drivers.serial.port import Chunk, Port

BAUDS = (115200, 9600, 230400, 921600, 460800, 57600, 38400, 19200, 500000, 1000000, 2000000)

_SAMPLES_TO_RECOGNISE = 3
# Four samples at a factory's 10 Hz.
_LISTEN_S = 0.45
# Opening the port restarts many boards, which then print their banner at leisure.
_BOOT_S = 3.0
_NOT_TEXT = re.compile(rb"[^\t\r\n -~]")


class Heard(NamedTuple):
    baud: int
    decoder: Decoder  # of the right kind, and not yet fed
    chunks: list[Chunk]


def _candidates(options: Mapping[str, Any]) -> list[Decoder]:
    decoders: dict[str, list[Decoder]] = {
        "witmotion": [WitFrames(), WitPackets()],
        "ximu3": [Ximu3Messages()],
        "text": [TextLines(options, mid_line=True)],
    }
    chosen = [options["device"]] if "device" in options else list(decoders)
    return [decoder for device in chosen for decoder in decoders[device]]


async def probe(port: Port, bauds: Sequence[int], options: Mapping[str, Any]) -> Heard:
    """Only listens, since a command meant for one device could upset another."""
    message = f"Nothing arrives on {port.path}. Switch the sensor on, and check its cable."
    # The likeliest comes up again, for a sensor that has only just woken or finished booting.
    order = [*bauds[:2], bauds[0], *bauds[2:]] if len(bauds) > 1 else bauds
    for attempt, baud in enumerate(order):
        # A wrong rate still gives bytes, so after a silence only the second likeliest is tried.
        if attempt == 2 and message != NO_VALID_FRAME:
            break
        if not port.switch_to(baud):
            continue
        if attempt:
            port.discard()
        position, chunks = await _listen(port, options, _LISTEN_S if attempt else _BOOT_S)
        if position is not None:
            return Heard(baud, _candidates(options)[position], chunks)
        heard = b"".join(chunk.data for chunk in chunks)
        if heard.count(b"\n") > 2 and not _NOT_TEXT.search(heard):
            line = heard.split(b"\n")[-2].strip()[:80].decode()
            raise ConnectionError(
                f"{port.path} prints text that is not a sample: '{line}'. Print numbers only, and"
                " name them with an option such as columns=time,ax,ay,az,gx,gy,gz."
            )
        if heard:
            message = NO_VALID_FRAME
    raise ConnectionError(message)


async def _listen(
    port: Port, options: Mapping[str, Any], patience_s: float
) -> tuple[int | None, list[Chunk]]:
    """The position among the candidates of the decoder that understands, and all that came."""
    decoders = _candidates(options)
    samples = [0] * len(decoders)
    chunks: list[Chunk] = []
    size = binary = 0
    until_s = host_time() + patience_s
    while True:
        arrived = await port.receive(max(until_s - host_time(), 0.0))
        chunks += arrived
        data = b"".join(chunk.data for chunk in arrived)
        for position, decoder in enumerate(decoders):
            if readings := decoder.feed(data):
                samples[position] += len(readings.values)
            if samples[position] >= _SAMPLES_TO_RECOGNISE or decoder.problem:
                return position, chunks
        size, binary = size + len(data), binary + len(_NOT_TEXT.findall(data))
        if chunks:
            # Text is surely at the right rate, and so is worth waiting for.
            promising = "baud" in options or binary < 0.2 * size
            until_s = chunks[0].arrival_s + (_BOOT_S if promising else _LISTEN_S)
        if host_time() >= until_s:
            return None, chunks
