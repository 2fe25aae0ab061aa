"""What a few moments guarantee, whatever the distribution."""
