"""Guessing the code page of text that does not name one.

A music file often has only a word or two outside ASCII, too little for a general detector, which reads
"Flûte" as Baltic or Arabic. So we first try the commonest code pages for text that looks like words.
"""

import re
from contextlib import suppress

_WORDS_BEYOND_ASCII = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][\x40-\xff]*")
_SAMPLE_WORDS = 500

_WESTERN = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖØÙÚÛÜÞßàáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿŒœ"
_CENTRAL = "ÁÄÉÍÓÖÚÜÝáâäéíîóôöúüýĂăĄąĆćČčĎďĐđĘęĚěĽľŁłŃńŇňŐőŘřŚśŞşŠšŢţŤťŮůŰűŹźŻżŽž"
_SIGNS = "\xa0©®°ºª«»¡¿–—‘’‚“”„…•·´½¼¾€£§×™"  # noqa: RUF001


def _latin(letters: str) -> re.Pattern[str]:
    """Words with accents here and there: no long run of them, and no capital after a small letter."""
    capitals = "".join(filter(str.isupper, letters))
    return re.compile(
        rf"(?!.*(?:[{letters}]{{4}}|[a-z][{capitals}]|[a-z][^\w’´–—…\xa0 -~][a-z]|\b[{letters}]{{3}}\b))"  # noqa: RUF001
        rf"[ -\x7f{letters}{_SIGNS}]*"
    )


def _is_common(text: str, encoding: str, first_bytes: range) -> bool:
    """Whether the characters are among those that a two-byte encoding puts first, as most used."""
    codes = [character.encode(encoding) for character in text if not character.isascii()]
    common = sum(len(code) == 2 and (code[0] in first_bytes or code[0] in b"\x81\xa1\xa3") for code in codes)
    return common >= 0.9 * len(codes)


def _looks_right(text: str, encoding: str) -> bool:
    if encoding in ("cp1252", "mac_roman", "cp850"):
        return bool(_latin(_WESTERN).fullmatch(text)) and "øá" not in text and "øí" not in text
    if encoding == "cp1250":
        return bool(_latin(_CENTRAL).fullmatch(text))
    if re.search(r"[a-z][^\0-\x7f][a-z]", text):
        return False
    if encoding == "cp1251":
        return bool(re.fullmatch(r"(?:[ -\x7f№«»–—]|\b(?:[А-ЯЁ]?[а-яё]++|[А-ЯЁ]++)\b)*+", text))  # noqa: RUF001
    common = {"cp932": range(0x82, 0x99), "cp949": range(0xB0, 0xC9), "gbk": range(0xB0, 0xD8)}
    return _is_common(text, encoding, common.get(encoding, range(0xA4, 0xC7)))


def guess_encoding(data: bytes) -> str:
    """The likeliest encoding of bytes in which ASCII stands for itself.

    >>> [guess_encoding(word.encode(page)) for word, page in [("Flûte", "cp1252"), ("ピアノ", "cp932")]]
    ['cp1252', 'cp932']
    """
    with suppress(UnicodeError):
        data.decode("utf-8")
        return "utf-8"
    words = (match[0][:100] for match in _WORDS_BEYOND_ASCII.finditer(data))
    sample = b" ".join(word for word, _ in zip(words, range(_SAMPLE_WORDS), strict=False))
    as_utf8 = sample.decode("utf-8", "ignore")
    if len(as_utf8.encode()) - len(as_utf8) > len(sample) - len(as_utf8.encode()):
        return "utf-8"  # With a stray byte, or cut in the middle of a character.
    for encoding in ("cp1252", "cp1250", "cp1251", "cp932", "mac_roman", "cp850", "cp949", "gbk", "big5"):
        with suppress(UnicodeError):
            if _looks_right(sample.decode(encoding), encoding):
                return encoding
    from charset_normalizer import from_bytes

    others = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "koi8_r", "cp932", "cp949", "gbk", "big5"]
    best = from_bytes(sample, cp_isolation=others).best()
    return best.encoding if best else "cp1252"
