"""What a study's design says: who is alike, what is asked of whom, and whether any result is used twice."""
