import pytest

from fieldplan.encoding import sniff_encoding

WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", WIDE)
def test_wide_text_is_decoded_with_or_without_a_byte_order_mark(codec, mark):
    for text in ("well,date\nP1,2030-01-01\n", "-- месторождениенефтиигаза"):
        content = (mark + text).encode(codec)
        assert content.decode(sniff_encoding(content)) == text


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "cp1252"])
def test_other_text_has_no_wide_encoding(codec):
    assert sniff_encoding("-- Brønn\nRUNSPEC\n".encode(codec)) is None
    assert sniff_encoding(b"") is None
