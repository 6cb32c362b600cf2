"""Bytes become text without a guess."""

import pytest

from parcolony.formats.source import read_content
from parcolony.model.errors import InputError
from tests.formats.files import put

TEXT = "agent,capacity\nAnn,1\nZoë,2\n"


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_option(tmp_path, codec):
    assert read_content(put(tmp_path / "t", TEXT.replace("\n", "\r\n").encode(codec))) == TEXT


@pytest.mark.parametrize("codec", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_code_page_is_for_the_files_without_a_byte_order_mark(tmp_path, codec):
    assert read_content(put(tmp_path / "t", TEXT.encode(codec)), "cp1252") == TEXT


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("start", [b"", b"\xef\xbb\xbf"])
def test_other_text_is_refused_with_its_line_and_the_option(tmp_path, start, line_end):
    with pytest.raises(InputError, match=r"line 3: this is not UTF-8 text.*--encoding cp1252"):
        read_content(put(tmp_path / "t", start + TEXT.replace("\n", line_end).encode("cp1252")))


@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_an_unknown_encoding_is_named(tmp_path, encoding):
    with pytest.raises(InputError, match=f"no text encoding '{encoding}'"):
        read_content(put(tmp_path / "t", TEXT), encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1", "cp1251", "gbk"])
def test_a_code_page_does_not_garble_a_utf8_file(tmp_path, encoding):
    with pytest.raises(InputError, match=f"is UTF-8 text, whose names --encoding {encoding} would garble"):
        read_content(put(tmp_path / "t", TEXT), encoding)


@pytest.mark.parametrize(("text", "encoding"), [(TEXT, "UTF8"), ("Ann,1\n", "cp1252")])
def test_an_encoding_that_changes_nothing_is_taken(tmp_path, text, encoding):
    assert read_content(put(tmp_path / "t", text), encoding) == text
