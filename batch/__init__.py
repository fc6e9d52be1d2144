"""The command line's work, which may change the scene: .blend, glTF and FBX in and out, and previews."""
