"""Users' files in, tidy frames out."""
