"""When to do planned work, how many failures to stock for, and what a policy would have cost."""
