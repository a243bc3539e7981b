"""From the bytes of a text file to its text."""

import codecs
import re
from collections.abc import Sequence

from dhfs.errors import InputError

# The marks of UTF-32 come first, since one of them starts with a mark of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")
_FOREIGN_BYTES = re.compile(rb"[A-Za-z]{0,40}[\x80-\xff][\x40-\x7e\x80-\xff]*")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,40}[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_SIGNS = re.compile("[\xa0€°–—‘’‚“”„«»…·•×§©®™µ½¼¾±№]|[²³£ºª](?![^\\W\\d_])")  # noqa: RUF001
_WESTERN = "[a-zàáâãäåæçèéêëìíîïñòóôõöøùúûüßœ]+"

# What a word looks like if the code page is right, with the commonest code pages first. A table has
# too few words for statistics, which on a handful of German and French names pick a Baltic page.
_LATIN = {
    "cp1252": _WESTERN,
    "cp1254": "[a-zâçğıîöşûü\u0307]+",  # noqa: RUF001
    "cp1250": "[a-záâăäąćçčďđéęëěíîĺľłńňóôőöŕřśşšţťúůűüýźżžß]+",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_ALPHABETS = _LATIN | {
    "cp1251": "[\u0430-\u045f\u0491]+",
    "cp1253": "[\u03ac-\u03ce]+",
    "euc_kr": "[a-z\uac00-\ud7a3]+",
    "gb2312": "[a-z\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+",
    "cp932": "[a-z\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+",
}
_SURELY_KOREAN = 12
_ACCENTS_ONLY = re.compile(r"[^\x00-\x7f\xa0]{4}|(?<!\w)[\xc0-\u017f]{3}(?!\w)")


def unicode_encoding(content: bytes) -> str | None:
    """Return the Unicode encoding of a file, or None if it is in a code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > max(len(head) // 4, head.count(0) * 0.9):
            return encoding
    return "utf-8" if content.isascii() or _decoded(content, "utf-8") is not None else None


def guess_code_page(contents: Sequence[bytes]) -> str | None:
    """Return the likeliest code page of files that were saved together, or None if none fits."""
    from charset_normalizer import from_bytes

    lines = (
        line
        for content in contents
        for line in content[:1_000_000].splitlines()[:20_000]
        if not line.isascii()
    )
    sample = b"\n".join(lines) or b"\n".join(_FOREIGN_BYTES.findall(b"\n".join(contents)))
    plausible = [page for page in _ALPHABETS if _reads_well(sample, page)]
    if len(plausible) == 1 or (plausible and plausible[0] in _LATIN):
        return plausible[0]
    if {"euc_kr", "gb2312"} <= set(plausible):
        # All Korean is valid Chinese, but few long Chinese texts are valid Korean.
        if (
            len({letter for letter in sample.decode("euc_kr") if not letter.isascii()})
            >= _SURELY_KOREAN
        ):
            return "euc_kr"
        korean, chinese = (first_foreign_word(sample.decode(page)) for page in ("euc_kr", "gb2312"))
        raise InputError(
            f"the text could be {chinese!r} or {korean!r}; pass --encoding gbk or --encoding cp949"
        )
    best = from_bytes(sample, cp_isolation=plausible or None).best()
    if best is not None and best.coherence > 0:
        return codecs.lookup(best.encoding).name
    return plausible[0] if plausible else None


def first_foreign_word(text: str) -> str:
    """Return a word by which a user can tell whether the code page was right."""
    found = _FOREIGN_WORD.search(text)
    return found[0][:40] if found else ""


def check_not_mixed(content: bytes) -> None:
    """Refuse UTF-8 with a few bytes of something else, which any code page would garble."""
    text = content.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    if (
        len(re.findall("[\xc0-\u017f]", text)) >= damaged
        or len(text) - len(text.encode("ascii", "ignore")) > 4 * damaged
    ):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"line {line}: the file mixes UTF-8 with another encoding; retype that line"
        )


def decode(content: bytes, encoding: str) -> str:
    """Return a file's text, or say where it is not in `encoding`."""
    try:
        # DOS programs end a file with Ctrl-Z.
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: the text is not in the encoding {encoding}") from None
    return text


def check_known(encoding: str) -> None:
    try:
        b"text".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {encoding!r}; try a name such as cp1250 or gbk"
        ) from None


def is_binary(content: bytes) -> bool:
    """Tell pictures, archives and the like from text."""
    head = content[:4096].decode(unicode_encoding(content[:4096]) or "latin-1", "replace")
    return (
        content.startswith(b"%PDF")
        or len(_CONTROL.findall(head)) + head.count("\0") / 10 > len(head) / 25
    )


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _reads_well(sample: bytes, page: str) -> bool:
    text = _decoded(sample, page)
    if text is None or (page in _LATIN and _ACCENTS_ONLY.search(text)):
        return False
    words = set(_FOREIGN_WORD.findall(_SIGNS.sub(" ", text)))
    # In the wrong code page, capitals turn up inside words and quotation marks take the place of
    # letters.
    return not re.search(r"[A-Za-z][‚„“”…°§][a-z]", text) and all(  # noqa: RUF001
        re.fullmatch(_ALPHABETS[page], word.lower()) and not _oddly_cased(word) for word in words
    )


def _oddly_cased(word: str) -> bool:
    capitals = [
        at
        for at in range(1, len(word))
        if word[at].isupper() and not word[at - 1 : at + 1].isascii()
    ]
    return any(word[at - 1].islower() or word[at + 1 : at + 2].islower() for at in capitals)
