"""Names for the array types in annotations.

A kernel is compiled for the types in its annotations. There, a name without a suffix means one
dimension, and an array must be C-contiguous and writable unless it is marked otherwise. Elsewhere
such a name stands for any number of dimensions.
"""

from typing import Annotated, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Int16s = NDArray[np.int16]
UInt32s = NDArray[np.uint32]
UInt16s = NDArray[np.uint16]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]

Floats2D = Annotated[Floats, 2]
Floats3D = Annotated[Floats, 3]
Singles2D = Annotated[Singles, 2]
Singles3D = Annotated[Singles, 3]
Singles4D = Annotated[Singles, 4]
Ints2D = Annotated[Ints, 2]
Ints3D = Annotated[Ints, 3]
Int32s2D = Annotated[Int32s, 2]
UInt16s2D = Annotated[UInt16s, 2]
UInt16s3D = Annotated[UInt16s, 3]
Bytes2D = Annotated[Bytes, 2]
Bytes3D = Annotated[Bytes, 3]
Bytes4D = Annotated[Bytes, 4]
Flags2D = Annotated[Flags, 2]

READ_ONLY = "read-only"
STRIDED = "strided"
_Array = TypeVar("_Array")
ReadOnly = Annotated[_Array, READ_ONLY]  # The kernel does not write to it.
Strided = Annotated[_Array, STRIDED]  # It may have any strides.
