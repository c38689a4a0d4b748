"""The public functions and the objects that they return. Users import them from `nppc`."""
