"""Photoshop files, and the resources that Photoshop also puts in TIFF and JPEG."""
