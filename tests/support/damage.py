"""A Hypothesis strategy for files that have been cut, overwritten or added to."""

from hypothesis import strategies as st

_TROUBLE = [b"nan", b"-1", b"1e999", b"9" * 30, b"\xff" * 4, b"\0" * 4, *(bytes([c]) for c in b"\n ,:-[]{}*&'\"!#\\")]


@st.composite
def damaged(draw, whole):
    data = bytearray(whole)
    for _ in range(draw(st.integers(1, 3))):
        start, new = draw(st.integers(0, len(data))), draw(st.sampled_from(_TROUBLE) | st.binary(max_size=6))
        data[start : start + draw(st.sampled_from([0, 1, len(new), len(new), 40, len(data)]))] = new
    return bytes(data)
