"""glTF in its binary container, the .glb file."""
