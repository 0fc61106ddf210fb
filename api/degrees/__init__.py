"""The degrees that measure how hard a system is."""
