"""Camera messages to frames and back, for what cv_bridge cannot do and where there is no ROS.

The nodes use cv_bridge for the usual encodings (see `ros/camera_input.py`). Here, messages are read
by their fields alone, so those of rclpy and of rosbags serve alike.
"""

from pathlib import Path
from typing import Any

import cv2
import numpy as np

from pico_common.errors import InputError
from pico_common.storage.files import read_bytes
from pico_common.values.vision import Frame, Pixels

# Encoding: channels, and OpenCV's conversion. OpenCV names a Bayer pattern by its second row.
_LAYOUTS: dict[str, tuple[int, int | None]] = {
    "bgr8": (3, None),
    "8uc3": (3, None),
    "rgb8": (3, cv2.COLOR_RGB2BGR),
    "bgra8": (4, cv2.COLOR_BGRA2BGR),
    "8uc4": (4, cv2.COLOR_BGRA2BGR),
    "rgba8": (4, cv2.COLOR_RGBA2BGR),
    "bayer_rggb8": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr8": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg8": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg8": (1, cv2.COLOR_BayerGB2BGR),
    "yuv422": (2, cv2.COLOR_YUV2BGR_UYVY),
    "uyvy": (2, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422_yuy2": (2, cv2.COLOR_YUV2BGR_YUY2),
    "yuyv": (2, cv2.COLOR_YUV2BGR_YUY2),
    "nv12": (1, cv2.COLOR_YUV2BGR_NV12),
    "nv21": (1, cv2.COLOR_YUV2BGR_NV21),
}
_PLANAR = ("nv12", "nv21")  # half as many rows of colour follow those of brightness
_GREY = ("mono8", "mono16", "8uc1", "16uc1", "32fc1")
_MAX_FILE_BYTES = 100_000_000
_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"


def decode_frame(message: Any, stamp_s: float | None = None) -> Frame:
    """An Image or a CompressedImage as a frame, by default with its header's stamp.

    Raises InputError for one that has no colour, is cut short or has an unknown encoding.
    """
    if stamp_s is None:
        stamp_s = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9
    decode = _raw_pixels if hasattr(message, "encoding") else _compressed_pixels
    return Frame(stamp_s, decode(message))


def read_picture(path: Path) -> Pixels:
    """The content of a picture file, turned upright. Clear parts become white."""
    data, name = read_bytes(path, _MAX_FILE_BYTES), str(path)
    pixels = _decoded(data, name, cv2.IMREAD_UNCHANGED)
    if pixels.ndim == 3 and pixels.shape[2] == 4 and pixels.dtype.kind == "u":
        shares = pixels.astype(np.float32) / np.iinfo(pixels.dtype).max
        return np.rint(255 * (1 - (1 - shares[..., :3]) * shares[..., 3:])).astype(np.uint8)
    return _decoded(data, name, cv2.IMREAD_COLOR)


def image_fields(frame: Frame) -> dict[str, Any]:
    """The fields of an Image but for its header. rclpy is quickest given `array("B", data)`."""
    height, width = frame.bgr.shape[:2]
    return {
        "height": height,
        "width": width,
        "encoding": "bgr8",
        "is_bigendian": 0,
        "step": 3 * width,
        "data": frame.bgr.tobytes(),
    }


def encode_jpeg(bgr: Pixels, quality: int = 85) -> bytes:
    return cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()


def _raw_pixels(message: Any) -> Pixels:
    encoding, width, height = message.encoding.lower(), message.width, message.height
    if encoding in _GREY:
        raise InputError(f"the camera sends {message.encoding}, but arrows are found by colour")
    deep = encoding.endswith("16")
    layout = _LAYOUTS.get(encoding[:-2] + "8" if deep else encoding)
    if layout is None:
        raise InputError(
            f"the camera's encoding {message.encoding!r} is not one of {', '.join(_LAYOUTS)}"
        )
    channels, conversion = layout
    is_odd = (width % 2 or height % 2) if encoding in _PLANAR else channels == 2 and width % 2
    if min(width, height) < 2 or is_odd:
        raise InputError(f"a {message.encoding} image cannot be {width} × {height} pixels")
    height += height // 2 if encoding in _PLANAR else 0
    rows = _rows(message, height, width * channels * (2 if deep else 1))
    if deep:
        samples = np.ascontiguousarray(rows).view(">u2" if message.is_bigendian else "<u2")
        # Cameras put 10 or 12 bits in these, so the brightest sample says how far to shift.
        rows = (samples >> max(int(samples.max()).bit_length() - 8, 0)).astype(np.uint8)
    pixels = rows.reshape(height, width, channels)
    return pixels.copy() if conversion is None else cv2.cvtColor(pixels, conversion)


def _rows(message: Any, height: int, row_bytes: int) -> Pixels:
    """The image's rows without their padding. Some drivers leave `step` unset or in pixels."""
    data = np.frombuffer(message.data, np.uint8)
    step = max(message.step, row_bytes)
    needed = step * (height - 1) + row_bytes
    if data.size < needed:
        raise InputError(
            f"the camera's image is shorter than its header says: {data.size} of {needed} bytes"
        )
    return np.ndarray((height, row_bytes), np.uint8, data, strides=(step, 1))


def _compressed_pixels(message: Any) -> Pixels:
    pixels = _decoded(bytes(message.data), "the camera's compressed image", cv2.IMREAD_ANYCOLOR)
    # image_transport writes "ORIGINAL; jpeg compressed STORED"; other senders only "jpeg".
    original, _, stored = message.format.lower().partition(";")
    if pixels.ndim == 3:
        return cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR) if "compressed rgb" in stored else pixels
    if original.startswith("bayer") and original in _LAYOUTS:
        return cv2.cvtColor(pixels, _LAYOUTS[original][1])
    raise InputError("the camera sends grey pictures, but arrows are found by colour")


def _decoded(data: bytes, name: str, flags: int) -> Pixels:
    if data.startswith(_JPEG_START) and _JPEG_END not in data:
        raise InputError(f"{name} is a JPEG that is cut short")
    try:
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        pixels = None
    if pixels is None:
        raise InputError(f"{name} is not a whole picture in a known format, such as JPEG or PNG")
    return pixels
