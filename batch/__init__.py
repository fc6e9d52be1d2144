"""Work that changes the scene, as a batch owns it: .blend, glTF and FBX in and out, and previews."""
