"""The local page: a form that is turned into a study, and run by the same functions as the commands."""
