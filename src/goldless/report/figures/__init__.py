"""The figures, by subject. Each is drawn from Evidence; `goldless.figures` makes them public."""
