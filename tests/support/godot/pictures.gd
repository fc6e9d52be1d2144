# The job of `Project.pictures_of_several`, which says what a reel and a shot are. It returns the pictures' paths.


func run(reels, backdrop, folder):
	RenderingServer.set_default_clear_color(Color8(backdrop[0], backdrop[1], backdrop[2]))
	var paths = []
	for reel in reels:
		paths.append(await draw_reel(reel, folder.path_join(str(paths.size()))))
	return paths


func draw_reel(reel, stem):
	var view = SubViewport.new()
	view.size = Vector2i(reel.size, reel.size)
	view.own_world_3d = true
	view.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	add_child(view)
	var scene = load(reel.scene).instantiate()
	view.add_child(scene)
	var camera = add_camera(view) if scene is Node3D else null
	var players = scene.find_children("*", "AnimationPlayer", true, false)
	var paths = []
	for shot in reel.shots:
		pose(scene, players.front() if players else null, shot)
		if camera:
			aim_camera(camera, shot)
		else:
			aim_canvas(view, shot)
		# A skeleton passes its pose on to the skin a frame later.
		for _frame in 2:
			await RenderingServer.frame_post_draw
		paths.append("%s-%d.png" % [stem, paths.size()])
		view.get_texture().get_image().save_png(paths.back())
	view.free()
	return paths


func pose(scene, player, shot):
	if shot["script"]:
		var script = GDScript.new()
		script.source_code = "static func run(scene, player):\n" + shot["script"].indent("    ")
		script.reload()
		script.run(scene, player)
	if shot.clip != null:
		player.play(shot.clip, 0)
		player.seek(shot.seconds, true)
		player.pause()


func add_camera(view):
	var camera = Camera3D.new()
	camera.environment = Environment.new()
	# This much even light shows a lit surface in its own colour.
	camera.environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	camera.environment.ambient_light_color = Color.WHITE
	camera.environment.reflected_light_source = Environment.REFLECTION_SOURCE_DISABLED
	view.add_child(camera)
	camera.make_current()
	return camera


func aim_camera(camera, shot):
	camera.set_orthogonal(shot.width, shot.width, 3 * shot.width)
	camera.rotation_degrees = Vector3(-shot.tilt, shot.turn, 0)
	camera.position = Vector3(shot.centre[0], shot.centre[1], shot.centre[2]) + camera.basis.z * 2 * shot.width


func aim_canvas(view, shot):
	var zoom = view.size.x / shot.width
	var corner = Vector2(shot.centre[0], shot.centre[1]) - Vector2.ONE * shot.width / 2
	view.canvas_transform = Transform2D(0, Vector2.ONE * zoom, 0, -corner * zoom)
