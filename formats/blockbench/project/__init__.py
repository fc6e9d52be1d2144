"""The `.bbmodel`: Blockbench's own project."""
