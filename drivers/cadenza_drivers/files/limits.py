"""How much the readers accept. Each limit is well above what a day of measuring produces."""

# Ten hours of a 1000 Hz sensor with its magnetometer take about 5 GB as text.
MAX_FILE_BYTES = 8 * 10**9
# A motion capture row with 500 markers has about 18,000 characters.
MAX_LINE_CHARS = 100_000
MAX_COLUMNS = 2000
MAX_LINES_ABOVE_HEADER = 200
MAX_MISSHAPEN_ROWS = 100_000
MAX_STREAMS = 32
MAX_BUNDLE_FILES = 1000
# Sensor tables shrink to between a third and a twentieth.
MAX_ZIP_RATIO = 200
