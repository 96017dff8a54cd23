"""What the chapters work out about each paper, beyond the checks of its claims."""
