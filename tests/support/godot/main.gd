# Runs the job that `Project.run` has written, prints its result, and quits, also if the job fails.
extends SceneTree


func _initialize():
	await process_frame
	await answer()
	quit()


func answer():
	var job = load("res://.job/script.gd").new()
	root.add_child(job)
	var arguments = JSON.parse_string(FileAccess.get_file_as_string("res://.job/arguments.json"))
	var result = await job.run.callv(arguments)
	print("The answer is ", JSON.stringify(result, "", false, true))
