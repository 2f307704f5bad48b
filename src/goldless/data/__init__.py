"""From files to coded results and counts of their patterns."""
