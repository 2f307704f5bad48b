"""Names that many layers share. It imports nothing, so that `goldless --help` can use it."""

OUTPUT_FORMAT = 1
BASE = "base"  # the scenario that is the study itself
MAIN = ("prevalence", "sensitivity", "specificity")
