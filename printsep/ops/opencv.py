"""Imports OpenCV on first use, so that jobs which do not need it start sooner."""

from types import ModuleType

from printsep.core import PrintsepError


def opencv() -> ModuleType:
    try:
        import cv2
    except ImportError as error:
        raise PrintsepError(
            f"this step needs OpenCV, which does not load ({error}); on a machine without a screen, run: "
            "pip uninstall opencv-python && pip install opencv-python-headless"
        ) from error
    return cv2
