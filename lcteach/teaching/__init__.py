"""What the lessons use to check themselves and the student."""
