"""The pattern bound, which settles small problems: each agent picks one whole pattern that keeps all its rules."""
