"""From a document to the scene."""
