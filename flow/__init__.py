"""The framework. Knows no algorithm. The public names are those of `boardflow.flow.api`."""
