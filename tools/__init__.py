"""Tools for those who publish or check the book. They are not installed with the library."""
