"""The solution's past: keeping it, going back in it, and starting afresh at a jump."""
