"""What a material shows: following its links, and letting Cycles bake whatever is more than an image."""
