"""Turn what people pass into floats and arrays, or say which argument is wrong and why."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MAX_STATES = 10**7
MAX_CONSTRAINTS = 64
MAX_CELLS = 10**8  # states × constraints
MAX_CUSTOMERS = 10**8
MAX_INTEGER = 2**53  # past this, floats skip integers


def _not_numbers(name: str, value: object, place: str = "") -> TypeError:
    return TypeError(f"{name} must hold only real numbers, got {reprlib.repr(value)}{place}")


def _place(index: tuple[Any, ...]) -> str:
    plain = tuple(int(i) for i in index)
    return f" at index {plain[0] if len(plain) == 1 else plain}" if plain else ""


def _from_objects(name: str, array: NDArray[Any]) -> Floats:
    """Convert Fractions, Decimals, SymPy numbers and integers too long for NumPy."""
    out = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        if isinstance(item, str | bytes | bool | complex):
            raise _not_numbers(name, item, _place(index))
        try:
            out[index] = float(item)
        except OverflowError:
            raise ValueError(f"{name} is too large for a float{_place(index)}") from None
        except (TypeError, ValueError):
            raise _not_numbers(name, item, _place(index)) from None
    return out


def _floats(name: str, value: Any) -> Floats:
    if type(value).__name__ == "MaskedArray" and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values: fill or drop them first")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be rectangular, got {reprlib.repr(value)}") from None
    if array.dtype.kind in "fiu":
        return array.astype(np.float64)
    if array.dtype.kind == "O":
        return _from_objects(name, array)
    raise _not_numbers(name, value)


def _require(name: str, array: Floats, good: Any, wanted: str) -> None:
    if not good.all():
        index = tuple(np.argwhere(~good)[0])
        raise ValueError(f"{name} must be {wanted}, got {array[index]:.15g}{_place(index)}")


def reals(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    finite: bool = True,
) -> Floats:
    """Return `value` as a new float array of any shape, within the bounds and free of NaN."""
    array = _floats(name, value)
    if finite:
        _require(name, array, np.isfinite(array), "finite")
    else:
        _require(name, array, ~np.isnan(array), "a number")
    if above is not None:
        _require(name, array, array > above, f"above {above:.15g}")
    if at_least is not None:
        _require(name, array, array >= at_least, f"at least {at_least:.15g}")
    if below is not None:
        _require(name, array, array < below, f"below {below:.15g}")
    if at_most is not None:
        _require(name, array, array <= at_most, f"at most {at_most:.15g}")
    return array


def _single(name: str, array: Floats) -> float:
    if array.ndim:
        raise TypeError(f"{name} must be one number, got an array of shape {array.shape}")
    return float(array)


def real(name: str, value: Any, **bounds: Any) -> float:
    """Return `value` as one float. The bounds are those of `reals`."""
    return _single(name, reals(name, value, **bounds))


def vector(name: str, value: Any, **bounds: Any) -> Floats:
    """Return `value` as a new one-dimensional float array. The bounds are those of `reals`."""
    array = reals(name, value, **bounds)
    if array.ndim == 0:
        raise TypeError(f"{name} must be a sequence of numbers, such as [{float(array):g}]")
    if array.ndim > 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {array.shape}")
    return array


def integers(name: str, value: Any, **bounds: Any) -> Floats:
    """Return whole numbers as a float array, so that `finite=False` can admit infinity."""
    array = reals(name, value, **bounds)
    _require(name, array, array == np.floor(array), "a whole number")
    small = (np.abs(array) < MAX_INTEGER) | np.isinf(array)
    _require(name, array, small, f"smaller than the limit of 2**53 = {MAX_INTEGER:,}")
    return array


def integer(name: str, value: Any, **bounds: Any) -> int:
    """Return `value` as one int. 6.0 is accepted and 2.5 is not."""
    return int(_single(name, integers(name, value, **bounds)))


def flag(name: str, value: Any) -> bool:
    """Return `value` if it is a Boolean. Truthiness would read the string "no" as yes."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {reprlib.repr(value)}")
    return bool(value)


def generator(name: str, seed: Any) -> "np.random.Generator":
    """Return a random generator from None, a whole number, a Generator or a RandomState."""
    if isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**32, size=4, dtype=np.uint64))
    if isinstance(seed, numbers.Real) and math.isfinite(seed) and seed == math.floor(seed):
        seed = int(math.floor(seed))  # noqa: RUF046  (SymPy's floor is not an int)
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        wanted = "None, a whole number of at least 0 or a NumPy generator"
        raise type(error)(f"{name} must be {wanted}, got {reprlib.repr(seed)}") from None
