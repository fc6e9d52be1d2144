"""The `.geo.json`, the `.animation.json` and the texture that GeckoLib and Bedrock play."""
