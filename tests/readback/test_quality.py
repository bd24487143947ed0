import cv2
import numpy as np
import pytest
from support import GRAY, PHOTO

import printsep as ps
from printsep.color.spaces import lab_difference

# From Sharma, Wu and Dalal (2005), table 1.
SHARMA = [
    ((50, 2.6772, -79.7751), (50, 0, -82.7485), 2.0425),
    ((50, -1.3802, -84.2814), (50, 0, -82.7485), 1.0),
    ((50, 0, 0), (50, -1, 2), 2.3669),
    ((50, 2.49, -0.001), (50, -2.49, 0.0009), 7.1792),
    ((50, 2.49, -0.001), (50, -2.49, 0.0011), 7.2195),
    ((50, -0.001, 2.49), (50, 0.0011, -2.49), 4.7461),
    ((50, 2.5, 0), (73, 25, -18), 27.1492),
    ((60.2574, -34.0099, 36.2677), (60.4626, -34.1751, 39.4387), 1.2644),
    ((2.0776, 0.0795, -1.135), (0.9033, -0.0636, -0.5514), 0.9082),
]


@pytest.mark.parametrize(("one", "other", "published"), SHARMA)
def test_ciede2000(one, other, published):
    assert lab_difference(np.array([one, other]), np.array([other, one])) == pytest.approx([published] * 2, abs=1e-4)


def test_psnr():
    halftone = ps.Ordered().apply(GRAY)
    assert ps.psnr(GRAY, halftone) == pytest.approx(cv2.PSNR(GRAY, halftone))
    blurred = (cv2.GaussianBlur(image * 1.0, (0, 0), 2)[8:-8, 8:-8] for image in (GRAY, halftone))
    assert ps.perceived_psnr(GRAY, halftone, 2) == pytest.approx(cv2.PSNR(*blurred))
    assert (ps.psnr(GRAY, GRAY), ps.ciede2000(PHOTO, PHOTO)) == (np.inf, 0)
    with pytest.raises(ps.ImageError, match="one size"):
        ps.psnr(GRAY, GRAY[1:])
