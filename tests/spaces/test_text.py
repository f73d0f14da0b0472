import codecs
import gzip
from typing import Annotated

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.core.errors import InputError
from acpp.files.text import read_json, read_text, read_toml
from acpp.files.validation import Keys, Texts, TomlFile, among
from acpp.parameters.spaces import read_space

TEXT = "# café\nx = 1\n"
TOML = """\
name = "a"
cutoff = 3
flags = ["-v", "-q"]
space = "sub/a.pcs"

[presets.fast]
level = true

[[rule]]
when = "x"
[[rule]]
when = 2
"""


def saved(folder, content):
    path = folder / "file"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"], ids=["lf", "crlf", "cr"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_newlines_give_the_same_text(tmp_path, encoding, newline):
    assert read_text(saved(tmp_path, TEXT.replace("\n", newline).encode(encoding))) == TEXT


@pytest.mark.parametrize(
    "space", [b"x {%b} [%b]", b"hyperparameters: [{name: x, type: constant, value: %b}] # %b"]
)
def test_a_stray_byte_in_a_space_matters_only_outside_of_comments(tmp_path, space):
    assert "x" in read_space(saved(tmp_path, b"# caf\xe9\n" + space % (b"a", b"a")))
    with pytest.raises(InputError, match=r":1: .*no UTF-8"):
        read_space(saved(tmp_path, space % (b"\xe9", b"\xe9")))


def test_a_stray_byte_garbles_nothing_else(tmp_path):
    assert read_text(saved(tmp_path, TEXT.encode() + b"# \xe9")) == TEXT + "# \udce9"


@pytest.mark.parametrize(
    "content, cause",
    [
        (gzip.compress(b"x", mtime=0), "no text file"),
        (codecs.BOM_UTF16_LE + b"x", "cut off"),
        (b"x" * (2**20 + 1), "limit of 1 MiB"),
    ],
)
def test_what_is_no_text_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(tmp_path, content), limit=2**20)


@pytest.mark.parametrize("name", ["missing", ".", "a\0b"], ids=["missing", "folder", "nul"])
def test_what_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"cannot read|no file name"):
        read_text(tmp_path / name)


@pytest.mark.parametrize(
    "reader, content, message",
    [
        (read_json, '{"a": 1,\n}', ":2: is no valid JSON"),
        (read_json, '{"a": 1, "a": 2}', "'a' appears twice"),
        (read_json, "[" * 65 + "]" * 65, "nested deeper"),
        (read_json, "[" * 100_000, "nested deeper"),
        (read_json, "1" * 5000, "too many digits"),
        (read_toml, "a = 1\nb = oops\n", ":2: is no valid TOML"),
        (read_toml, "a = " + "[" * 100_000, "nested deeper"),
        (read_toml, "a." * 100_000 + "a = 1", "nested deeper"),
    ],
)
def test_bad_documents_are_refused(tmp_path, reader, content, message):
    with pytest.raises(InputError, match=message):
        reader(saved(tmp_path, content))


class Preset(Keys):
    level: bool


class Rule(Keys):
    when: str


class Example(TomlFile):
    name: Texts
    cutoff: float
    flags: Annotated[Texts, among(["-v", "-q"], "flag")]
    space: str
    presets: dict[str, Preset]
    rule: list[Rule]
    k: int = 8


SOUND = TOML.replace("when = 2", 'when = "y"')


def test_a_file_gives_typed_values(tmp_path):
    top = Example.read(saved(tmp_path, SOUND))
    assert (repr(top.cutoff), top.k) == ("3.0", 8)
    assert (top.name, top.flags) == (("a",), ("-v", "-q"))
    assert top.source.resolve(top.space) == tmp_path / "sub/a.pcs"
    assert list(top.presets) == ["fast"]


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('name = "a"', 'k = "a"\nname = "a"', ":1: 'k' must be a whole number"),
        ('name = "a"', "", "file: the key 'name' is missing"),
        ('"a"', "3", ":1: 'name' must be a string or a list"),
        ("cutoff", "cut-off", ":2: unknown key 'cut-off'; did you mean"),
        ("-q", "KEY", ":3: there is no flag 'KEY'"),
        ("true", "1", ":7: 'presets.fast.level' must be true or false"),
        ("level", "levl", ":7: unknown key 'presets.fast.levl'; did you mean 'level'"),
        ('"y"', "2", ":12: 'rule.when'"),
    ],
)
def test_a_mistake_names_the_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        Example.read(saved(tmp_path, SOUND.replace(old, new)))


def test_a_newer_format_is_named_before_its_unknown_keys(tmp_path):
    with pytest.raises(InputError, match=r":2: has format 2.*upgrade"):
        Example.read(saved(tmp_path, "novel = 1\nformat = 2"))


@given(st.integers(0, len(TOML)), st.binary(max_size=8) | st.text('[]{}"=.,\n\\a1').map(str.encode))
def test_damaged_toml_gives_its_values_or_our_error(tmp_path_factory, place, damage):
    data = TOML.encode()
    path = saved(tmp_path_factory.mktemp("toml"), data[:place] + damage + data[place:])
    try:
        assert read_toml(path).file == path
    except InputError as error:
        assert error.file == path
