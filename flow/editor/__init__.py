"""Help for writing flows in an editor, drawn from the stages' own declarations."""
