"""Blockbench's projects, and the files that GeckoLib and Bedrock play. Both read into one `Model`."""
