"""What the tests share. Nothing here uses the add-on's own maths, so that it can judge that."""
