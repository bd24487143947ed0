"""Reading halftones back: quality measures, identification, learnt models and hidden messages."""
