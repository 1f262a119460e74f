"""Detects text files saved as UTF-16 or UTF-32, as Windows editors and spreadsheets write them."""

import codecs

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def sniff_encoding(content: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 codec that a byte-order mark or the zero bytes show.

    None means neither: the file is UTF-8, a one-byte code page, or not text.
    """
    for mark, codec in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return codec
    # Without a mark, the padding of ASCII characters gives the width and the byte order.
    if 0 in content and content.count(0) > len(content) // 4:
        if len(content) % 4 == 0:
            if not any(content[2::4]) and not any(content[3::4]):
                return "utf-32-le"
            if not any(content[0::4]) and not any(content[1::4]):
                return "utf-32-be"
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    if 0 in content[:2]:  # mostly non-Latin text that starts with an ASCII character
        return "utf-16-le" if content[0] else "utf-16-be"
    return None
