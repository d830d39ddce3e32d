"""What the service accepts. Each is well above what a gym brings; docs/security.md lists them."""

STATIONS = 256
STREAMS_PER_STATION = 16
VIEWERS = 100
CONNECTIONS = 500
REQUEST_BYTES = 1 << 20
REFERENCE_BYTES = 8 << 20
UPLOAD_BYTES = 2 << 30
WEBSOCKET_MESSAGE_BYTES = 4096
REQUESTS_PER_S = 100.0  # from one address
REQUEST_BURST = 500
WAITING_JOBS = 16
FASTEST_REPLAY = 1000.0


class Refused(Exception):
    """A sound request that cannot be met now. The message says why, and what to do."""
