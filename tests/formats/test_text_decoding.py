import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.formats.text_decoding import decode_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_and_line_ends(encoding, line_end):
    assert decode_text(f"X:1{line_end}T:Dvořák 曲".encode(encoding), "latin-1") == "X:1\nT:Dvořák 曲"


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Sí Bheag, Sí Mhór", "cp1252"),
        ("O’Neill’s – © Bjørn", "cp1252"),
        ("Café Müller", "mac_roman"),
        ("Dvořák", "cp1250"),
        ("Skrzypce główne", "cp1250"),
        ("Чайковский", "cp1251"),
        ("荒城の月", "cp932"),
        ("小提琴", "gbk"),
        ("아리랑", "cp949"),
    ],
)
def test_a_word_or_two_in_a_legacy_code_page(title, encoding):
    text = f"X:1\nT:{title}\nK:G\nGABc|\n"
    assert decode_text(text.encode(encoding)) == text


def test_a_declared_code_page_is_believed_if_it_can_be_right():
    assert decode_text("Janáček".encode("cp1250"), "windows-1250") == "Janáček"
    assert decode_text("Œuvre".encode("cp1252"), "ISO-8859-1") == "Œuvre"
    for wrong in ("utf-16", "utf-8", "no such thing", "hex"):
        assert decode_text("Flûtes".encode("cp1252"), wrong) == "Flûtes"


def test_one_stray_byte_does_not_spoil_utf8():
    assert decode_text("Größe ".encode() + b"\xff") == "Größe \ufffd"


@given(st.binary(max_size=30))
def test_never_fails(data):
    assert "\r" not in decode_text(data)
