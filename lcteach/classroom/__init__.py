"""The commands that put the course in front of a class: lab, doctor and assignments."""
