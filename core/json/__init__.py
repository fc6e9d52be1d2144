"""JSON as people save it, read into typed values with errors that say where."""
