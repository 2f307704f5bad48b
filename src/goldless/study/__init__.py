"""What the user wrote: the schema, expressions, priors and scenarios."""
