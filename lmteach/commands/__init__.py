"""What the `lmteach` command can do, one module for each verb."""
