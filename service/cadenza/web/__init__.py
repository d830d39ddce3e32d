"""The REST API, the WebSocket and the dashboard."""
