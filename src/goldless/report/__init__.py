"""Terminal tables, and the report as HTML and Word."""
