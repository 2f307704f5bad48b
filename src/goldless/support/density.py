"""The contract between a model and a sampler: a compiled log density, called by its address.

Calling by address lets each be compiled, and cached, without the other.
"""

import ctypes
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from goldless.support.arrays import Floats

# log density = f(context, position, gradient to fill, allowed to fill)
# `allowed` is 0 outside a region that the density is restricted to. There the unrestricted density is returned.
_VECTOR = types.CPointer(types.float64)
SIGNATURE = types.float64(types.voidptr, _VECTOR, _VECTOR, _VECTOR)
_FROM_PYTHON = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 4)


class Addresses(NamedTuple):
    function: int
    context: int


@dataclass(frozen=True)
class Density:
    """Its context is working memory too, so each thread needs a Density of its own."""

    addresses: Addresses
    owner: object  # keeps alive the memory at those addresses

    def __call__(self, position: Floats) -> tuple[float, Floats, bool]:
        """The log density, its gradient, and whether the position is allowed."""
        position = np.ascontiguousarray(position, float)
        gradient, allowed = np.empty_like(position), np.empty(1)
        function = _FROM_PYTHON(self.addresses.function)
        value = function(self.addresses.context, position.ctypes.data, gradient.ctypes.data, allowed.ctypes.data)
        return value, gradient, bool(allowed[0])


@intrinsic  # type: ignore[untyped-decorator]
def call_density(typing: Any, addresses: Any, position: Any, gradient: Any, allowed: Any) -> Any:
    """In compiled code: call the density at `addresses` on three contiguous arrays."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        from llvmlite import ir

        function, data = (builder.extract_value(args[0], index) for index in range(2))
        pointers = [builder.inttoptr(data, context.get_value_type(types.voidptr))]
        for kind, array in zip(signature.args[1:], args[1:], strict=True):
            pointers.append(context.make_array(kind)(context, builder, array).data)
        prototype = ir.FunctionType(ir.DoubleType(), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(function, prototype.as_pointer()), pointers)

    return types.float64(addresses, position, gradient, allowed), generate
