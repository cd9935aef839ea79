"""Seeded damage to a file, for fuzzing the readers."""

from hypothesis import strategies as st

_SPLINTERS = [
    *(bytes([byte]) for byte in b'",;\t|\n\r .-+e019%()[]{}:\\\0\x1a\x81\xe9\xff'),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"NaN", b"null", b"true", b"1e999", b"9" * 30, b"\\ud800"),
]


@st.composite
def damaged(draw, content):
    """`content` with a few stretches cut out, doubled or overwritten."""
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        start = random.randint(0, len(content))
        end = start + random.choice([0, 0, 1, 1, 2, 8])
        patch = random.choice([b"", content[start:end] * 2, *random.choices(_SPLINTERS, k=4)])
        content = content[:start] + patch + content[end:]
    return content
