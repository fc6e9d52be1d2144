"""What operators of every kind are built from."""
