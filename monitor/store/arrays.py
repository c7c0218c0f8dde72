"""Named arrays as bytes: NumPy's own format, never a pickle, compressed with Zstandard."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray


def pack(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    packed = io.BytesIO()
    np.savez(packed, allow_pickle=False, **arrays)
    return zstandard.compress(packed.getbuffer())


def unpack(packed: bytes) -> dict[str, NDArray[Any]]:
    """Raises `zstandard.ZstdError` or `zipfile.BadZipFile` if they are damaged."""
    if packed.startswith(zstandard.FRAME_HEADER):  # a store of format 1 did not compress them
        packed = zstandard.decompress(packed)
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        return dict(arrays)
