"""The pydantic sections of scenario and model files."""
