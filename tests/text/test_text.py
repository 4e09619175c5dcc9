"""Decoding, and JSON and TOML errors."""

import pytest

from gqsvt_compiler.errors import InputError
from gqsvt_compiler.text import files, messages, tables


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le"])
@pytest.mark.parametrize(("name", "content"), [("a.json", '{"é":\n[1]}'), ("a.toml", '# note\n"é" = [1]\n')])
def test_encodings(tmp_path, encoding, name, content):
    (tmp_path / name).write_text(content, encoding=encoding, newline="\r\n")
    assert files.read_text(tmp_path / name) == content
    assert tables.read_table(tmp_path / name) == {"é": [1]}


def test_a_legacy_code_page_is_harmless_in_a_comment(tmp_path):
    (tmp_path / "a.toml").write_text("# größe\na = 1", encoding="cp1252")
    assert tables.read_table(tmp_path / "a.toml") == {"a": 1}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", '{"a": {"b": 1},\n"b": "{",\n"a": 3}', "line 3: the key 'a' is given twice"),
        ("a.toml", "a = 1\na = 2\n", "line 2.*given twice"),
        ("a.json", '{"a":\n{"b": [1, NaN]}}', r"line 2: a.b\[1\] is NaN"),
        ("a.json", '{"a": 1e999}', "a is infinite"),
        ("a.toml", "# nan,\na = -inf", "line 2: a is infinite"),
        ("a.json", '{"a": 1,\n}', "extra comma"),
        ("a.json", '{"a": 1+2j}', "line 1.*in quotes"),
        ("a.toml", "a = 1\nb = eigen\n", "line 2.*quotes"),
        ("a.toml", 'a = "größe"', "line 1.*save the file as UTF-8"),
        ("a.json", "[1]", "table of keys"),
        ("a.json", " \n", "is empty"),
        ("a.json", '{"a": ' + "9" * 5000 + "}", "too many digits"),
        ("a.json", "[" * 100_000, "nested past"),
        ("a.json", "[" * 100 + "]" * 100, "nested past"),
        ("a.toml", "a = " + "[" * 100_000, "nested past"),
        ("a.toml", "a." * 100_000 + "a = 1", "nested past"),
        ("a.toml", "ab\0\0\1", "binary"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_refusals(tmp_path, name, content, message):
    (tmp_path / name).write_text(content, encoding="cp1252")
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        tables.read_table(tmp_path / name)


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "FILE_BYTES", 10)
    (tmp_path / "a").write_text("x" * 11)
    with pytest.raises(InputError, match="is 11, past the limit of 10"):
        files.read_text(tmp_path / "a")


def test_check_keys():
    messages.check_keys({"edges": 1}, ["edges", "gates"], "device")
    with pytest.raises(InputError, match="device: unknown key 'edgs'; did you mean 'edges'"):
        messages.check_keys({"edgs": 1}, ["edges", "gates"], "device")
    with pytest.raises(InputError, match="the keys here are edges, gates"):
        messages.check_keys({"zzz": 1}, ["gates", "edges"], "device")
