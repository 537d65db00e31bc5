import contextlib
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plugin_host.base import text
from plugin_host.base.text import decode_text, read_text
from synth_core.errors import GrainwalkError, GrainwalkWarning

SAMPLE = "name,start\nForêt d\u2019été,12\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_in_any_form_gives_the_same_text(tmp_path, mark, encoding, line_end):
    path = tmp_path / "list.txt"
    path.write_bytes((mark + SAMPLE.replace("\n", line_end)).encode(encoding))
    assert read_text(path, "list") == SAMPLE


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman"])
@pytest.mark.parametrize(
    "words", ["Forêt d\u2019été", "Küche, schön", "Wait…", "A — B", "INT. CAFÉ", "Señor à Paris"]
)
def test_a_legacy_code_page_is_told_from_its_letters_and_named(encoding, words):
    with pytest.warns(GrainwalkWarning, match="not UTF-8.*save it as UTF-8"):
        assert decode_text(words.encode(encoding), "It") == words


def test_xml_is_read_in_the_encoding_that_it_declares():
    xml = '<?xml version="1.0" encoding="windows-1251"?><name>Ветер</name>'
    assert decode_text(xml.encode("cp1251"), "It") == xml


def test_padding_at_the_end_is_dropped():
    assert decode_text(b"TITLE: A\r\n\x1a\0\0", "It") == "TITLE: A\n"


def test_what_is_not_a_text_file_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 100)
    (tmp_path / "a.wav").write_bytes(b"RIFF\x24\0\0\0WAVEfmt \x10\0\0\0\x01")
    (tmp_path / "big.txt").write_bytes(b"a" * 101)
    for name, cause in [
        ("a.wav", "not a text file"),
        ("big.txt", "over the limit"),
        ("gone.txt", "does not exist"),
        ("", "is a folder"),
    ]:
        with pytest.raises(GrainwalkError, match=f"The cue list '.*{name}'.*{cause}"):
            read_text(tmp_path / name, "cue list")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b'<?xml encoding="']), st.binary())
def test_any_bytes_give_clean_text_or_our_own_error(head, data):
    with contextlib.suppress(GrainwalkError), warnings.catch_warnings(action="ignore"):
        assert not {"\r", "\0"} & set(decode_text(head + data, "It"))


def test_cyrillic_is_told_from_accented_latin():
    with pytest.warns(GrainwalkWarning, match="Windows-1251"):
        assert decode_text("1,Ветер в поле".encode("cp1251"), "It") == "1,Ветер в поле"


def test_one_stray_byte_does_not_spoil_the_rest_of_a_utf8_file():
    with pytest.warns(GrainwalkWarning, match="stray"):
        assert decode_text("Forêt, Café, ".encode() + b"No\xebl", "It") == "Forêt, Café, Noël"


@pytest.mark.parametrize(
    "words", ["FADE OUT…", "DON\u2019T", "\u201cCUT\u201d", "María", "Señor", "estación", "Ärger"]
)
@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman"])
@pytest.mark.filterwarnings("ignore:.*not UTF-8")
def test_one_special_letter_far_into_a_file_tells_the_code_page(encoding, words):
    text = "1\tHarbour dawn\n" * 20_000 + f"2\t{words}\t\n"
    assert decode_text(text.encode(encoding), "It") == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("SESSION NAME:\tA\n1\tCórdoba\n", "mac_roman"),
        ("A\rCórdoba\r", "mac_roman"),
        ("SESSION NAME:\tA\r\n1\twait\u2014no\r\n", "cp1252"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not UTF-8")
def test_where_the_letters_leave_a_doubt_the_line_ends_decide(text, encoding):
    assert decode_text(text.encode(encoding), "It").split() == text.split()


@pytest.mark.parametrize(
    ("words", "encoding", "name"),
    [("表", "cp932", "Shift-JIS"), ("ソファ", "cp932", "Shift-JIS"), ("A_雨", "cp932", "Shift-JIS"),
     ("許多雨聲", "cp950", "Big5"), ("室内环境", "gbk", "GBK"), ("빗소리", "cp949", "Korean")],
)  # fmt: skip
def test_two_byte_text_is_read_whole_though_a_half_may_be_a_backslash(words, encoding, name):
    with pytest.warns(GrainwalkWarning, match=name):
        assert decode_text(f'name = "{words}"'.encode(encoding), "It") == f'name = "{words}"'
