"""Files on disk: finding, reading and writing them safely, within limits, and the options for that."""
