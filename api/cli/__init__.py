"""The `solvdeg` command. It parses, calls the public interface, and renders."""
