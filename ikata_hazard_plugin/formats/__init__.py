"""Reading and writing: studies, other people's files, and results."""
