"""The dock, its dialogs and its map tools. Everything here belongs to the main thread."""

ROLE = "ikata_hazard/role"  # the custom property that marks a study's layers in a project
