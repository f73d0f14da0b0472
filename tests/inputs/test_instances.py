import bz2
import gzip
import lzma
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from acpp.core.errors import InputError
from acpp.files.cache import hold, prune_cache
from acpp.instances.loading import load_instances
from acpp.instances.reading import Reading
from acpp.problems import prepared
from acpp.problems.asp import grounding
from tests.inputs.samples import cnf, folder_of, write

OPB = "* #variable= 2 #constraint= 1\n+1 x1 +1 x2 >= 1 ;\n"
SMODELS = "3 1 2 0 0\n0\n2 a\n0\nB+\n0\nB-\n1\n0\n1\n"


def load(source, *more, **options):
    return load_instances([str(source)], *more, **options)[1]


@pytest.mark.parametrize(
    "save",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n"),
        lambda data: data.decode().encode("utf-16"),
        lambda data: data + b"%\n0\n",
    ],
    ids=["gz", "bz2", "xz", "windows", "utf16", "satlib"],
)
def test_solvers_get_one_clean_copy_however_a_file_was_saved(tmp_path, save):
    [clean] = load(write(tmp_path / "a.cnf", cnf(1)))
    [saved] = load(write(tmp_path / "it's é/B b.CNF", save(cnf(1).encode())).parent)
    assert (saved.key, Path(saved.path).read_text()) == (clean.key, cnf(1))


def test_notes_and_duplicates_in_a_folder_are_left_out(tmp_path, caplog):
    caplog.set_level("INFO")
    folder_of(tmp_path / "deep", [1, 2])
    for name in ("README", "sources.tsv", "notes.txt", ".hidden"):
        write(tmp_path / name, "these came from somewhere.\n")
    write(tmp_path / "same.cnf.gz", gzip.compress(cnf(1).encode()))
    (tmp_path / "deep/loop").symlink_to(tmp_path)
    assert [i.name for i in load(tmp_path)] == ["deep/f1.cnf", "deep/f2.cnf"]
    assert all(name in caplog.text for name in ("README", "notes.txt", "same.cnf.gz"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.cnf", "p cnf 2 1\n1 x 0\n", "x.cnf:2: "),
        ("x.cnf", "", "x.cnf: "),
        ("x.opb", OPB, "is OPB, but other instances are CNF"),
        ("x.wcnf", "p wcnf 1 1 9\n3 1 0\n", "is WCNF, but other instances are CNF"),
        ("x.aspif", "asp 1 0 0\n1 1 1 1 0 0\n", "x.aspif:2: .*cut off"),
    ],
)
def test_an_unusable_instance_is_refused_or_if_tolerant_named(
    tmp_path, caplog, name, text, message
):
    folder_of(tmp_path, [1, 2])
    write(tmp_path / name, text)
    with pytest.raises(InputError, match=message):
        load(tmp_path)
    assert len(load(tmp_path, reading=Reading(tolerant=True))) == 2
    assert name in caplog.text


@pytest.mark.parametrize(("text", "kind"), [(OPB, "pb"), (SMODELS, "asp"), (cnf(0), "sat")])
def test_the_kind_is_told_by_content(tmp_path, text, kind):
    assert load_instances([str(write(tmp_path / "x", text))])[0].kind == kind


def test_a_list_gives_seeds_and_specifics(tmp_path):
    folder_of(tmp_path / "a b", range(4))
    lines = '# set\na b/f0.cnf\n7 a b/f1.cnf\n\na b\\f2.cnf UNSAT # hard\n"8","a b/f3.cnf","x y"\n'
    found = load(write(tmp_path / "lists/train.txt", lines))
    assert [(i.source.name, i.seed, i.specifics, i.answer) for i in found] == [
        ("f0.cnf", None, "0", ""),
        ("f1.cnf", 7, "0", ""),
        ("f2.cnf", None, "UNSAT", ""),
        ("f3.cnf", 8, "x y", ""),
    ]


def test_bare_names_need_an_own_solver_and_no_files_among_them(tmp_path):
    listed, own = write(tmp_path / "list.txt", "1 DUMMY\n2 DUMMY\n"), Reading(foreign=True)
    assert [(i.path, i.seed) for i in load(listed, reading=own)] == [("DUMMY", 1), ("DUMMY", 2)]
    with pytest.raises(InputError, match=r"list\.txt:1: no such file"):
        load(listed)
    folder_of(tmp_path, [1])
    with pytest.raises(InputError, match=r"list\.txt:2: no such file"):
        load(write(listed, "f1.cnf\nf2.cnf\n"), reading=own)


def test_an_unknown_form_reaches_an_own_solver_untouched(tmp_path):
    file = write(tmp_path / "a.fzn", "solve it.\r\n")
    assert load(tmp_path, reading=Reading(foreign=True))[0].path == str(file)


@pytest.mark.parametrize("small", [0, prepared.SMALL])
def test_a_second_start_copies_nothing_but_notices_a_change(small, tmp_path, monkeypatch):
    monkeypatch.setattr(prepared, "SMALL", small)
    monkeypatch.setattr(prepared, "_SETTLED", -(10**18))
    file = write(tmp_path / "a.cnf", cnf(1))
    first, before = load(file), file.stat()
    with monkeypatch.context() as patch:
        patch.delattr("acpp.files.cache.draft")
        assert load(file) == first
    while file.stat().st_ctime_ns == before.st_ctime_ns:
        write(file, cnf(2))
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Path(load(file)[0].path).read_text() == cnf(2)
    assert Path(first[0].path).read_text() == cnf(1)


def test_a_small_cnf_costs_one_file_and_equals_a_large_ones_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("ACPP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(prepared, "_SETTLED", -(10**18))
    file = write(tmp_path / "a.cnf", cnf(1).replace("\n", "\r\n") + "%\n0\n")
    small = prepared.prepare(file)
    assert list((tmp_path / "cache").glob("*/*")) == [small.path]
    assert small.path.read_text() == cnf(1) and not small.path.stat().st_mode & 0o222
    monkeypatch.setattr(prepared, "SMALL", 0)
    assert prepared.prepare(file) == small


def test_an_earlier_output_folder_holds_no_instances(tmp_path):
    file = write(tmp_path / "a.fzn", "solve it.\n")
    for name in ("solve", "runs.sqlite", "state.json", "acpp.log"):
        write(tmp_path / "earlier" / name, name)
    assert [i.source for i in load(tmp_path, reading=Reading(foreign=True))] == [file]


def test_concurrent_loads_agree(tmp_path):
    folder = folder_of(tmp_path, range(100, 130))
    with ThreadPoolExecutor(4) as pool:
        [found] = set(pool.map(load, [folder] * 4))
    assert all(Path(i.path).read_text() == i.source.read_text() for i in found)


def test_pruning_spares_what_is_held_or_foreign(tmp_path, monkeypatch):
    monkeypatch.setenv("ACPP_CACHE", str(tmp_path / "cache"))
    held, idle = load(folder_of(tmp_path / "set", [1, 2]))
    foreign = write(tmp_path / "cache/instances/mine.cnf", cnf(3))
    for path in (held.path, idle.path, foreign):
        os.utime(path, (time.time() - 9 * 86400,) * 2)
    hold([held.path], 60)
    assert prune_cache(7) == 1
    assert [os.path.exists(p) for p in (held.path, idle.path, foreign)] == [True, False, True]
    assert Path(load(tmp_path / "set")[1].path).read_text() == cnf(2)


def test_grounding_happens_once_and_follows_constants_and_includes(tmp_path, monkeypatch):
    encoding = write(tmp_path / "enc.lp", '\ufeff#const n=1.\n#include "lib/part.lp".\n')
    part = write(tmp_path / "lib/part.lp", "{ q(X+n) } :- p(X).\n")
    file = write(tmp_path / "set/a.lp", "p(1).\n")
    [first] = load(file, [encoding], ["n=4"])
    assert "q(5)" in Path(first.path).read_text()
    with monkeypatch.context() as patch:
        patch.delattr(grounding, "run_command")
        assert load(file, [encoding], ["n = 4"]) == (first,)
    [other] = load(file, [encoding])
    write(part, "{ r(X) } :- p(X).\n")
    [changed] = load(file, [encoding])
    assert len({first.key, other.key, changed.key}) == 3
    assert first.content == changed.content


def test_a_bad_encoding_is_named(tmp_path):
    with pytest.raises(InputError, match=r"enc\.lp:2: syntax error"):
        load(write(tmp_path / "a.lp", "p(1).\n"), [write(tmp_path / "enc.lp", "a.\nb :- (.\n")])
