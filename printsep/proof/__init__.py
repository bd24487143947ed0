"""From plates back to a picture of how they will print."""
