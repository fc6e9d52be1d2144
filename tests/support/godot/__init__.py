'''A real Godot 4, which imports our files, runs scripts on them and draws them.

    project = godot.Project(tmp_path / "game")     # This skips the test if there is no Godot.
    scene = project.add(tmp_path / "out/hero.tscn")
    pictures = project.pictures(scene, [godot.Shot("walk", 0.5, centre=(0, -80), width=200)])
    children = project.run("""
        func run(path):
            var hero = load(path).instantiate()
            add_child(hero)  # Or free it, lest Godot complain of a leak.
            return hero.get_child_count()
    """, scene)
    assert project.complaints == []

`Comparison` holds Godot's pictures against Blender's. Starting Godot takes seconds, and a picture far less,
so give one project many files, and one call many shots.
'''

from .comparison import Comparison
from .project import Project, Shot

__all__ = ["Comparison", "Project", "Shot"]
