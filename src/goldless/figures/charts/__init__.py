"""The drawings, a file for each subject."""
