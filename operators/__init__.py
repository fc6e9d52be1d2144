"""What people touch: the File menu, drag and drop, and the command line."""
