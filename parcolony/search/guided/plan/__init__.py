"""The priced instance and the working plan on it, with what each load costs."""
