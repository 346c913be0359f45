"""What is special about each producer's files. Everything else takes the common path."""
