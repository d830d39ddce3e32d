"""Structured logs: one JSON object a line on standard error."""

import json
import logging
import re
from collections.abc import Iterable
from datetime import UTC, datetime

_STANDARD = {*logging.makeLogRecord({}).__dict__, "message", "color_message", "websocket"}
_IN_URLS = re.compile(r"(?<=://)[^/\s]*(?=@)|(?<=token=)[^&\s\"]+|(?<=password=)[^&\s\"]+")


class JsonFormatter(logging.Formatter):
    """Our own code logs no secret. This also covers what libraries and tracebacks may quote."""

    def __init__(self, secrets: Iterable[str] = ()) -> None:
        super().__init__()
        self._secrets = [secret for secret in secrets if secret]

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "event": record.getMessage(),
            **{key: value for key, value in record.__dict__.items() if key not in _STANDARD},
        }
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        return json.dumps({key: self._cleaned(value) for key, value in fields.items()})

    def _cleaned(self, value: object) -> object:
        if value is None or isinstance(value, int | float):
            return value
        text = _IN_URLS.sub("***", str(value))
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def configure(level: str = "warning", secrets: Iterable[str] = ()) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(secrets))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # Libraries stay at "warning": below it they log requests and frames whole.
    for name in ("cadenza", "cadenza_drivers"):
        logging.getLogger(name).setLevel(level.upper())
