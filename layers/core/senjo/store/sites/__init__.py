"""What is stored of the user's own sites."""
