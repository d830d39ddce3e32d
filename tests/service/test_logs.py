import json
import logging

from cadenza.logs import JsonFormatter


def test_a_record_is_one_json_line_without_secrets():
    text = "mqtt://lab:hunter2@broker/x\n/?token=abc&x=1 and the-known-secret"
    record = logging.makeLogRecord({"msg": text, "levelname": "ERROR", "station": "a\nb"})
    line = JsonFormatter(["the-known-secret"]).format(record)
    assert "\n" not in line
    fields = json.loads(line)
    assert fields["event"] == "mqtt://***@broker/x\n/?token=***&x=1 and ***"
    assert (fields["level"], fields["station"]) == ("error", "a\nb")
