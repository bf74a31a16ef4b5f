"""Where a number's lowest and highest set bits are, each in one instruction."""

from typing import Any

from numba import boolean, int64
from numba.extending import intrinsic


def _counting(instruction: str) -> Any:
    def typed(typing_context: Any, number: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], context.get_constant(boolean, True))  # never 0

        return int64(int64), generate

    return intrinsic(typed)


trailing_zeros = _counting("cttz")
leading_zeros = _counting("ctlz")
