import gzip
import io
import lzma
from contextlib import closing, nullcontext, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.runtime import inputs
from acpp.runtime.inputs import BadInput, clean, open_instance
from acpp.runtime.kinds import all_forms, pb, sat
from acpp.runtime.kinds.assignments import WrongModel
from acpp.runtime.kinds.sat import clauses as sat_clauses
from acpp.runtime.process.scratch import Scratch
from acpp.runtime.text import CHUNK

CNF = "c 100% é\np cnf 3 2\n1 -2 0\n2 3 0\n"
OPB = "* #variable= 2 #constraint= 1\n+1 x1 +2 x2 >= 1 ;\n"
FORMS = {
    "cnf": CNF,
    "opb": OPB,
    "aspif": "asp 1 0 0\n1 0 1 1 0 0\n0\n",
    "smodels": "1 2 0 0\n0\n2 a\n0\nB+\n0\nB-\n1\n0\n1\n",
    "lp": "% A graph\ncolour(1..3).\nedge(1,2).\n",
}
SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text[:-1].encode(),
    "dos": lambda text: text.encode() + b"\x1a",
}


def cleaned(content):
    form, chunks = clean(io.BytesIO(content), all_forms())
    return form, b"".join(chunks)


def pieces(content, size):
    return [content[start : start + size] for start in range(0, len(content), size)]


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("form", FORMS)
def test_saved_files_become_clean(form, way):
    assert cleaned(SAVED[way](FORMS[form])) == (form, FORMS[form].encode())


@pytest.mark.parametrize("shift", range(-3, 4))
def test_line_ends_and_trailers_across_chunks(shift):
    text = f"p cnf 1 1\n1 0\nc {'x' * (CHUNK - 20 + shift)}\n"
    assert cleaned(SAVED["crlf"](text + "%\n0\n")) == ("cnf", text.encode())


def test_a_long_preamble():
    text = ("c comment\n" * CHUNK + CNF).encode()
    assert cleaned(text) == ("cnf", text)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\0\1\r\n",
        b"n = 5;\r\n",
        b"c QBF.\np cnf 1 1\r\ne 1 0\n1 0",
        b"1 2 3 0\r\n",
        b"These are the instances.\r\n",
    ],
)
def test_other_files_stay_as_they_are(content):
    assert cleaned(content) == ("other", content)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("c\n1 2 0\n", 2, "expected `p cnf"),
        ("p cnf 1\n", 1, "expected `p cnf"),
        ("p cnf 9999999999 1\n1 0\n", 1, "limit"),
        ("\n\np cnf 2 2\n1 0\nc x\n3 0\n", 6, "variable 3"),
        ("p cnf 20 1\n1_0 0\n", 2, "expected a literal"),
        ("p cnf 2 1\n1 -0\n", 2, "expected a literal"),
        ("p cnf 2 2\n1 0\n2", 3, "cut off"),
        ("p cnf 2 2\n1 0\n", 1, "announces 2 clauses, but 1"),
        ("p cnf 2 1\n1 0\n0\n", 1, "announces 1 clauses, but 2"),
        ("p cnf 2 1\n1 0\n%\n2 0\n", None, "clauses follow"),
        (OPB + "+1 x1 > 1 ;\n", 3, "expected >="),
        (OPB + "+1 y1 >= 1 ;\n", 3, "'y1'"),
        (OPB + "+1 x1 >= 1\n", 3, "cut off"),
        (OPB.replace("t= 1", "t= 2"), 1, "announces 2"),
    ],
)
def test_faults_are_named(tmp_path, text, line, cause):
    form = "opb" if text.startswith("*") else "cnf"
    with pytest.raises(BadInput) as caught:
        (tmp_path / "a").write_bytes(
            b"".join(clean(io.BytesIO(text.encode()), all_forms(), form)[1])
        )
        all_forms()[form].validate(str(tmp_path / "a"))
    assert cause in caught.value.cause and caught.value.line == line


def test_limits_of_unpacking(tmp_path, monkeypatch):
    def unpack(content):
        (tmp_path / "a").write_bytes(content)
        with open_instance(tmp_path / "a") as source:
            list(clean(source, all_forms())[1])

    with pytest.raises(BadInput, match="damaged"):
        unpack(lzma.compress(CNF.encode())[:-20])
    with pytest.raises(BadInput, match="500 times"):
        unpack(gzip.compress(bytes(2**22)) * 64)
    monkeypatch.setattr(inputs, "SIZE_LIMIT", 2**20)
    with pytest.raises(BadInput, match="larger than"):
        unpack(gzip.compress(bytes(2**21)))


PARTS = [b"p cnf 2 1", b"* ", b"\n", b"\r", b" ", b"1", b"-", b"0", b"c", b"%", b"x1", b">=", b";"]


@given(
    st.lists(st.sampled_from(PARTS) | st.binary(max_size=2), max_size=20),
    st.sampled_from([CNF, OPB, ""]),
)
def test_any_content_is_read_or_refused(parts, start):
    with suppress(BadInput):
        form, content = cleaned(start.encode() + b"".join(parts))
        assert form == "other" or b"\r" not in content
        list(pb.read([content]) if form == "opb" else sat.read([content])[1])


LITERALS = st.sampled_from([-4, -3, -2, -1, 1, 2, 3, 4])


@given(
    st.lists(st.lists(LITERALS, max_size=4), max_size=6),
    st.lists(LITERALS, unique_by=abs, min_size=3),
    st.sampled_from([" ", "\n", "\nc 1 0\n", "\t"]),
    st.integers(1, 30),
)
def test_the_cnf_check_agrees_with_the_definition(clauses, model, gap, size):
    body = gap.join(str(literal) for clause in clauses for literal in [*clause, 0])
    chunks = pieces(f"p cnf 4 {len(clauses)}\n{body}".encode(), size)
    violated = [n for n, clause in enumerate(clauses, 1) if not set(clause) & set(model)]
    fault = sat.check(*sat.read(chunks), [b"%d" % literal for literal in [*model, 0]])
    assert fault == (f"its model violates clause {violated[0]}" if violated else "")


@given(
    st.lists(st.lists(LITERALS, min_size=1, max_size=4), max_size=9),
    st.none() | st.lists(LITERALS, unique_by=abs, min_size=3),
    st.sampled_from([" ", "\n", "\nc 1 0\n"]),
    st.sampled_from(["", "", "", "1\n", "5 0\n", "0\n", "p cnf 4 1\n", "x1 0\n"]),
    st.integers(2, 4),
)
def test_reading_in_parts_confirms_only_what_is_right(clauses, model, gap, flaw, cores):
    lines = [gap.join(map(str, [*clause, 0])) + "\n" for clause in clauses]
    lines.insert(len(lines) // 2, flaw)
    text = f"c a\np cnf 4 {len(clauses)}\n{''.join(lines)}".encode()
    printed = model and [b"%d" % literal for literal in [*model, 0]]
    try:
        variables, batches = sat.read([text])
        right = not sat.check(variables, list(batches), printed or []) or not model
    except BadInput:
        right = False
    with closing(Scratch().fill([text])) as file, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sat_clauses, "_LEAST_PART", 1)
        confirmed = sat.KIND.confirms(file.path, printed, cores)
    assert confirmed == right if gap == " " and flaw != "x1 0\n" else confirmed <= right


@given(
    st.lists(st.tuples(st.integers(-3, 3), st.lists(LITERALS, min_size=1, max_size=2)), max_size=4),
    st.sampled_from([">=", "=", "<="]),
    st.integers(-3, 3),
    st.lists(LITERALS, unique_by=abs, min_size=4),
)
def test_the_opb_check_agrees_with_the_definition(terms, relation, bound, model):
    def name(literal, sign):
        return f"{sign * (literal < 0)}x{abs(literal)}"

    left = "\n".join(f"{c:+} {' '.join(name(x, '~') for x in xs)}" for c, xs in terms)
    total = sum(c for c, xs in terms if set(xs) <= set(model))
    holds = {">=": total >= bound, "=": total == bound, "<=": total <= bound}[relation]
    formula = pb.Constraints([f"min: {left};\n{left} {relation}{bound};".encode()])
    with nullcontext() if holds else pytest.raises(WrongModel):
        assert formula.cost([name(x, "-").encode() for x in model]) == (total,)


@pytest.mark.parametrize("clause", [b"1 -2 0\n", b"1\t-2 0 \n", b" 1   -2 0\n\n", b"01 -2 0\n"])
def test_a_large_block_is_read_like_a_small_one(clause):
    count = CHUNK // len(clause)

    def check(last, model):
        text = b"p cnf 2 %d\n" % (count + 1) + clause * count + last
        return sat.check(*sat.read([text]), [model])

    assert check(b"2 0\n", b"1 2 0") == ""
    assert check(b"2 0\n", b"1 -2 0") == f"its model violates clause {count + 1}"
    for fault in (b"1-2 0\n", b"- 2 0\n", b"3 0\n"):
        with pytest.raises(BadInput):
            check(fault, b"1 2 0")
