"""Names for the array types in signatures.

A position in the plane is one complex number, easting + 1j * northing. So is a derivative with
respect to a position, which keeps each point's pair of values together in every gather and sum.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Complexes = NDArray[Any]
Floats = NDArray[Any]
Indices = NDArray[Any]
Texts = NDArray[np.object_]
