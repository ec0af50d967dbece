"""Methods: declarations, plugins, inputs and the context that they read through."""
