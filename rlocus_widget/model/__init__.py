"""The widget's state, its validation, and what each change recomputes."""
