"""The served dashboard: the form, the jobs and the lessons around the viewer."""
