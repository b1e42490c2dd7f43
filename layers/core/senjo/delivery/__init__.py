"""Takes stored messages to those who subscribe to them."""
