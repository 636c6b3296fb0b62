"""The names that a function in C and in C++ may have."""

import re

from rotations.errors import RotationError

_KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue decltype default delete do double dynamic_cast else enum explicit export
    extern false float for friend goto if inline int long main mutable namespace new noexcept not
    not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires
    restrict return short signed sizeof static static_assert static_cast std struct switch template
    this thread_local throw true try typedef typeid typename typeof union unsigned using virtual
    void volatile wchar_t while xor xor_eq
"""
# math.h has each of these with the suffixes f and l too.
_MATH = """
    acos acosh asin asinh atan atan2 atanh canonicalize cbrt ceil copysign cos cosh drem erf erfc
    exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod fpclassify frexp gamma hypot
    ilogb isfinite isinf isnan isnormal j0 j1 jn ldexp lgamma llrint llround log log10 log1p log2
    logb lrint lround modf nan nearbyint nextafter nexttoward pow remainder remquo rint round
    scalb scalbln scalbn signbit significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn
"""
# Compilers know these without their headers, or C++ includes them with math.h.
_OTHERS = """
    abort abs atof atoi calloc carg cimag conj creal div exit free getenv index labs linux malloc
    memcmp memcpy memmove memset printf putchar puts qsort rand random realloc scanf select sprintf
    srand strcmp strcpy strlen system unix INFINITY NAN NULL HUGE_VAL
"""
_TAKEN = {*_KEYWORDS.split(), *_OTHERS.split()} | {
    name + suffix for name in _MATH.split() for suffix in ("", "f", "l")
}


def require_free_name(name: str) -> None:
    """Refuse a name that is no identifier, or that the language or its library uses."""
    is_identifier = isinstance(name, str) and re.fullmatch(
        r"(?!_[_A-Z]|M_|FP_)[A-Za-z_]\w*", name, re.ASCII
    )
    if not is_identifier or name in _TAKEN:
        raise RotationError(
            f"The name {str(name)[:40]!r} is no C identifier, or C or C++ uses it already. Pass "
            'one of ASCII letters, digits and underscores, as in to_c("attitude_step").'
        )
