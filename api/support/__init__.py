"""The edge of the program: checks of arguments, files, and text for people."""
