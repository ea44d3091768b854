c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "nbmc"
# A cell that runs for longer than this many seconds is interrupted, and earns nothing.
c.Execute.timeout = 120
