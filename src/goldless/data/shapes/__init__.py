"""The shapes that people keep data in. Each is one step from a table to a table that is nearer a row a subject."""
