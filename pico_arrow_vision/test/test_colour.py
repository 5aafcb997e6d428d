import numpy as np
import pytest

from pico_arrow_vision.colour import HUES, blobs, colour_mask
from pico_arrow_vision.detection import Box


def test_red_runs_on_through_hue_zero():
    hsv = np.full((2, 180, 3), 200, np.uint8)
    hsv[..., 0], hsv[1, :, 1] = np.arange(180), 39
    vivid, pale = colour_mask(hsv, HUES["red"], 40, 12)
    assert vivid.nonzero()[0].tolist() == [*range(11), *range(160, 180)]
    assert not pale.any()


def test_specks_are_no_blobs_and_a_thin_tail_is_kept():
    mask = np.zeros((30, 30), np.uint8)
    mask[20::3, ::3] = mask[:3, :3] = mask[1, :9] = 255
    assert list(blobs(mask, 8)) == [Box(0, 0, 9, 3)]


@pytest.mark.parametrize("shape", [(1, 1), (4, 1), (1, 4), (3, 1)])
def test_a_picture_as_small_as_an_opencv_scalar_has_no_blobs(shape):
    hsv = np.full((*shape, 3), 170, np.uint8)
    assert not list(blobs(colour_mask(hsv, HUES["red"], 40, 12), 8))
