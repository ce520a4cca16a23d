"""Vectors of floats for numba kernels.

Numba's loop vectoriser gives up on short strides, which the lowest qubits have. These intrinsics
state the vectors outright; LLVM lowers them to whatever the CPU offers. A vector has 16 lanes,
except in loops that hold so many that each must fit one register.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, register_model

LANES = 16
REGISTER_LANES = 16 if "+avx512f" in get_host_cpu_features() else 8
_INDEX = ir.IntType(32)
_FAST = ("contract",)


class VectorType(types.Type):
    def __init__(self, lanes: int) -> None:
        super().__init__(name=f"float32x{lanes}")
        self.lanes = lanes


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.FloatType(), vector.lanes))


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, of: Any) -> Any:
    data = cgutils.create_struct_proxy(array_type)(context, builder, value=array).data
    return builder.bitcast(builder.gep(data, [index]), of.as_pointer())


def _shuffle(builder: Any, value: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(value, value, order)


def _partner(builder: Any, value: Any, bit: int) -> Any:
    return _shuffle(builder, value, [lane ^ bit for lane in range(value.type.count)])


def _sources(lanes: int) -> tuple[Any, Any]:
    """The two intrinsics that make a vector. The others take any length."""
    vector, compiled = VectorType(lanes), ir.VectorType(ir.FloatType(), lanes)

    @intrinsic
    def load(typing: Any, array: Any, index: Any) -> Any:
        """array[index : index + lanes] of a contiguous float32 array, unchecked."""

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = _address(context, builder, array, args[0], args[1], compiled)
            return builder.load(address, align=4, typ=compiled)

        return vector(array, types.intp), generate

    @intrinsic
    def splat(typing: Any, scalar: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            first = builder.insert_element(ir.Constant(compiled, None), args[0], _INDEX(0))
            return _shuffle(builder, first, [0] * lanes)

        return vector(types.float32), generate

    return load, splat


load, splat = _sources(LANES)
load_register, splat_register = _sources(REGISTER_LANES)


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, array, args[0], args[1], args[2].type)
        builder.store(args[2], address, align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, value), generate


@intrinsic
def partner(typing: Any, value: Any, bit: Any) -> Any:
    """Lane i takes the value of lane i XOR bit, for a literal bit."""
    if not isinstance(bit, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _partner(builder, args[0], bit.literal_value)

    return value(value, bit), generate


@intrinsic
def times(typing: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fmul(*args, flags=_FAST)

    return a(a, a), generate


@intrinsic
def plus_product(typing: Any, base: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fadd(args[0], builder.fmul(*args[1:], flags=_FAST), flags=_FAST)

    return a(a, a, a), generate


@intrinsic
def minus_product(typing: Any, base: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fsub(args[0], builder.fmul(*args[1:], flags=_FAST), flags=_FAST)

    return a(a, a, a), generate


@intrinsic
def total(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        folded = args[0]
        for bit in (8, 4, 2, 1):
            if bit < value.lanes:
                folded = builder.fadd(folded, _partner(builder, folded, bit))
        return builder.extract_element(folded, _INDEX(0))

    return types.float32(value), generate
