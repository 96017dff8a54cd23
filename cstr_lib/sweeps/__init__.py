"""Many runs, on threads or on an executor."""
