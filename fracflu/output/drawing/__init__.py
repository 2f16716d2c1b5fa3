"""What the figures of all commands share."""
