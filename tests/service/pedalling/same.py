import json


def messages(events):
    """Events in a form that compares exactly, NaN included."""
    return [json.dumps(event.message()) for event in events]
