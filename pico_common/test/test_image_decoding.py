from array import array
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.errors import InputError
from pico_common.messages.image_decoding import (
    decode_frame,
    encode_jpeg,
    image_fields,
    read_picture,
)
from pico_common.values.vision import Frame

HEADER = SimpleNamespace(stamp=SimpleNamespace(sec=12, nanosec=500_000_000))
RED, BLUE = (30, 50, 200), (190, 90, 40)
SCENE = np.hstack([np.full((24, 16, 3), colour, np.uint8) for colour in (RED, BLUE)])
BAYER = ["bayer_rggb", "bayer_bggr", "bayer_gbrg", "bayer_grbg"]


def samples(layout):
    """The scene's rows, laid out as the encoding's name spells it."""
    planes = dict(zip("bgr", np.moveaxis(SCENE, 2, 0).astype(float), strict=True), a=255)
    if layout in BAYER:
        mosaic = np.empty(SCENE.shape[:2])
        for place, letter in enumerate(layout[-4:]):
            cells = np.s_[place // 2 :: 2, place % 2 :: 2]
            mosaic[cells] = planes[letter][cells]
        return mosaic
    if "y" in layout:  # BT.601, with one U and one V for two pixels
        b, g, r = (planes[letter][:, ::2] for letter in "bgr")
        planes = {
            "y": 16 + 0.257 * r + 0.504 * g + 0.098 * b,
            "u": 128 - 0.148 * r - 0.291 * g + 0.439 * b,
            "v": 128 + 0.439 * r - 0.368 * g - 0.071 * b,
        }
    return np.dstack(np.broadcast_arrays(*(planes[letter] for letter in layout))).reshape(24, -1)


def image(encoding, rows, padding=0, **changes):
    data = np.pad(np.ascontiguousarray(rows).view(np.uint8), ((0, 0), (0, padding)))
    fields = {"height": 24, "width": 32, "step": data.shape[1], "is_bigendian": 0}
    fields |= {"encoding": encoding, "data": data.ravel()}
    return SimpleNamespace(header=HEADER, **fields | changes)


def compressed(data, text="jpeg"):
    return SimpleNamespace(header=HEADER, format=text, data=array("B", data))


def assert_is_scene(bgr):
    assert bgr.shape == SCENE.shape
    assert bgr[12, [6, 26]].astype(int) == pytest.approx(np.array([RED, BLUE]), abs=6)


@pytest.mark.parametrize("padding", [0, 7])
@pytest.mark.parametrize(
    ("encoding", "layout"),
    [
        *[(f"{layout}8", layout) for layout in ["rgb", "bgr", "rgba", "bgra", *BAYER]],
        *[("8UC3", "bgr"), ("yuv422", "uyvy"), ("uyvy", "uyvy")],
        *[("yuv422_yuy2", "yuyv"), ("yuyv", "yuyv")],
    ],
)
def test_every_encoding_gives_the_same_picture(encoding, layout, padding):
    frame = decode_frame(image(encoding, samples(layout).astype(np.uint8), padding))
    assert frame.stamp_s == 12.5
    assert_is_scene(frame.bgr)


@pytest.mark.parametrize("padding", [0, 8])
@pytest.mark.parametrize(("encoding", "colours"), [("nv12", "yuv"), ("nv21", "yvu")])
def test_so_do_those_whose_colours_follow_in_a_plane_of_their_own(encoding, colours, padding):
    pairs = samples(colours).reshape(24, 16, 3)
    rows = np.vstack([pairs[..., 0].repeat(2, axis=1), pairs[::2, :, 1:].reshape(12, 32)])
    assert_is_scene(decode_frame(image(encoding, rows.astype(np.uint8), padding)).bgr)
    with pytest.raises(InputError, match="shorter than its header"):
        decode_frame(image(encoding, rows[:24].astype(np.uint8)))


@pytest.mark.parametrize(("order", "bits"), [("<", 16), (">", 16), ("<", 12)])
@pytest.mark.parametrize("layout", ["rgb", "bayer_grbg"])
def test_deep_samples_are_scaled(layout, order, bits):
    rows = (samples(layout) * 2 ** (bits - 8)).astype(f"{order}u2")
    assert_is_scene(decode_frame(image(f"{layout}16", rows, 3, is_bigendian=order == ">")).bgr)


@pytest.mark.parametrize("container", [bytes, lambda data: array("B", data)])
def test_a_frame_survives_the_round_trip(container):
    fields = image_fields(Frame(0.0, SCENE))
    message = SimpleNamespace(**fields | {"data": container(fields["data"])})
    frame = decode_frame(message, stamp_s=3.0)
    assert frame.stamp_s == 3.0
    assert np.array_equal(frame.bgr, SCENE)


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        ("jpeg", SCENE),
        ("rgb8; jpeg compressed bgr8", SCENE),
        ("rgb8; jpeg compressed rgb8", SCENE[..., ::-1].copy()),
        ("bayer_gbrg8; jpeg compressed ", samples("bayer_gbrg").astype(np.uint8)),
    ],
)
def test_jpeg(text, stored):
    assert_is_scene(decode_frame(compressed(encode_jpeg(stored, 98), text)).bgr)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (image("mono8", SCENE[..., 0]), "mono8.*colour"),
        (image("bgr8", SCENE.reshape(24, -1), height=25), "shorter.*2304 of 2400"),
        (image("bgr8", SCENE.reshape(24, -1), data=b""), "shorter"),
        (image("bgr8", SCENE.reshape(24, -1), width=0), "0 × 24"),
        (image("h264", SCENE[..., 0]), "'h264' is not one of"),
        (compressed(encode_jpeg(SCENE[..., 0].copy())), "grey"),
        (compressed(encode_jpeg(SCENE)[:-20]), "cut short"),
        (compressed(b""), "not a whole picture"),
    ],
)
def test_a_useless_image_is_refused_with_its_cause(message, cause):
    with pytest.raises(InputError, match=cause):
        decode_frame(message)


@given(
    st.sampled_from(["bgr8", "rgba8", "yuyv", "bayer_rggb8", "rgb16", "16", ""]),
    *[st.integers(0, 9)] * 2,
    st.integers(0, 40),
    st.integers(0, 400),
)
def test_any_header_gives_its_size_or_an_input_error(encoding, width, height, step, size):
    message = image(encoding, SCENE[0], width=width, height=height, step=step, data=bytes(size))
    try:
        shape = decode_frame(message).bgr.shape
    except InputError:
        return
    assert shape == (height, width, 3)


def test_a_picture_files_clear_parts_become_white(tmp_path):
    bgra = np.dstack([SCENE, np.full((24, 32), 255, np.uint8)])
    bgra[:4, :, 3] = 0
    cv2.imwrite(str(tmp_path / "sign.png"), bgra)
    bgr = read_picture(tmp_path / "sign.png")
    assert_is_scene(bgr)
    assert (bgr[:4] == 255).all()
