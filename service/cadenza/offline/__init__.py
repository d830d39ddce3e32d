"""Running the pipeline over files at full speed, and writing what it finds."""
