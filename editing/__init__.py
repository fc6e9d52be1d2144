"""Tools that change a rig. The sidebar's operators call them."""
