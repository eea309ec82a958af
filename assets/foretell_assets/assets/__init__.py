"""The assets, by subject. Each calls the stage of its name, which also declares its checks."""
