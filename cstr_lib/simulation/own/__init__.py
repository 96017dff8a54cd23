"""The door: a user's objects are recognised here, and given the form of the built-in ones."""
