"""The dock, its dialogs and its map tools. Everything here belongs to the main thread."""
