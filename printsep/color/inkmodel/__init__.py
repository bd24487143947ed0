"""The ink model, which says what colour some tints of ink print, and its inverse, which separates."""
