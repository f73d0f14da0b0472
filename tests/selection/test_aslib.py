from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from acpp.core.errors import InputError
from acpp.selection.aslib import is_scenario, read_scenario, write_scenario
from acpp.selection.static import static
from acpp.selection.validation import judge, oracle
from tests import needs
from tests.selection.tables import families

FILES = {
    "description.txt": """\
performance_measures: [obj, PAR10]
maximize: [no, no]
performance_type: [solution_quality, runtime]
algorithm_cutoff_time: 1.0e+02
features_cutoff_time: 7
algorithm_cutoff_memory: '?'
default_steps: [probe]
feature_steps:
  base: {provides: [size]}
  probe: {provides: [a b], requires: [base]}
  unused: {provides: [other]}
""",
    "algorithm_runs.arff": """\
% A comment
@relation runs
@Attribute instance_id string
@ATTRIBUTE repetition numeric
@attribute algorithm string
@attribute obj numeric
@attribute PAR10 numeric
@attribute runstatus{ok, timeout, memout, not_applicable, crash, other}
@Data
'x, it\\'s',1,a,?,0,ok
"x, it's", 1, b, 5, 0.03, crash % too quick to be true
y%1,1,a,?,1000,timeout
y%1\r,1,b,?,1,ok
y%1,2,b,?,30,ok
y%1,3,b,?,?,memout
z,1,a,?,101,ok
z,1,b,?,100,OK
""",
    "feature_values.arff": ("other,'a b',size", "9,2,1", "9,?,3", "9,?,?"),
    "feature_costs.arff": ("base,probe,unused", "1,2,50", "1,?,50", "?,?,?"),
    "feature_runstatus.arff": (
        "unused,base,probe",
        "presolved,ok,ok",
        "ok,ok,presolved",
        "other,timeout,other",
    ),
    "cv.arff": ("fold", "2", "1", "2\nz,2,1"),
}


def scenario(folder, file="", old="", new="", encode=str.encode):
    for name, text in FILES.items():
        if not isinstance(text, str):
            columns = ["instance_id", "repetition", *text[0].split(",")]
            rows = zip(['"x, it\'s"', "y%1", "z"], text[1:], strict=True)
            lines = [f"@attribute {column} numeric" for column in columns]
            text = "\n".join([*lines, "@data", *(f"{key},1,{row}" for key, row in rows)])
        assert name != file or old in text
        (folder / name).write_bytes(encode(text.replace(old, new) if name == file else text))
    return folder


@pytest.mark.parametrize(
    "encode",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
    ],
    ids=["plain", "windows", "utf-16"],
)
def test_every_trap_of_the_format(tmp_path, encode):
    assert not is_scenario(tmp_path)
    table = read_scenario(scenario(tmp_path, encode=encode))
    assert is_scenario(tmp_path)
    assert (table.instances, table.algorithms) == (("x, it's", "y%1", "z"), ("a", "b"))
    assert table.cutoff == 100
    assert table.times.tolist() == [[0, inf], [inf, 30], [inf, 100]]
    assert table.features.names == ("a b", "size")
    assert_array_equal(table.features.values, [[2, 1], [nan, 3], [nan, nan]])
    assert table.features.costs.tolist() == [3, 1, 7]
    assert table.features.presolved.tolist() == [False, True, False]
    assert table.folds.tolist() == [2, 1, 2]


def test_costs_and_folds_are_optional(tmp_path):
    scenario(tmp_path)
    for name in ("feature_costs.arff", "cv.arff"):
        (tmp_path / name).unlink()
    table = read_scenario(tmp_path)
    assert table.folds is None and not table.features.costs.any()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("description.txt", "1.0e+02", "0", "must be a positive number up to 1,000,000,000, not 0"),
        ("description.txt", "1.0e+02", "true", "must be a positive number"),
        ("description.txt", "1.0e+02", "1e201", "must be a positive number"),
        ("description.txt", ", runtime]", "]", "no measure has the performance_type runtime"),
        ("description.txt", "[probe]", "[prob]", "unknown feature step 'prob'; did you mean"),
        ("description.txt", "[probe]", "[probe", "description.txt:8: is no valid YAML"),
        ("algorithm_runs.arff", "?,101,ok", "?,?,ok", "arff:17: a run that is ok needs a time"),
        ("algorithm_runs.arff", "?,101,ok", "?,1o1,ok", "arff:17: '1o1' is no number"),
        ("algorithm_runs.arff", "?,101,ok", "?,1,01,ok", "arff:17: has 7 values for 6"),
        ("algorithm_runs.arff", "101,ok", "101,done", "arff:17: unknown status 'done'"),
        ("algorithm_runs.arff", "z,1,a", "'z,1,a", "arff:17: has a quote that is not closed"),
        ("algorithm_runs.arff", "z,1,a", "z,2,b", "has no run of 'a' on 'z'"),
        ("algorithm_runs.arff", "@Data\n", "", "arff:9: expected @attribute or @data"),
        ("algorithm_runs.arff", "PAR10 numeric", "PAR10", "arff:7: expected @attribute"),
        ("feature_values.arff", "size", "sizes", "has no attribute 'size'"),
        ("feature_values.arff", "\nz,", "\nw,", "has no row for the instance 'z'"),
        ("cv.arff", "y%1,1,1", "y%1,1,?", "cv.arff:6: a fold must be a whole number"),
    ],
)
def test_a_fault_is_named(tmp_path, file, old, new, message):
    with pytest.raises(InputError) as caught:
        read_scenario(scenario(tmp_path, file, old, new))
    assert message in str(caught.value) and file in str(caught.value)


@pytest.mark.parametrize("quality", [False, True])
def test_a_written_scenario_reads_back(tmp_path, quality):
    names = ("% a", "?", "b,'c'\\", 'd\n"e"', "é\xa0{", "ü")
    table = replace(families(6, costs=0.25, quality=quality), instances=names)
    table.features.values[1] = table.features.values[2, 0] = nan
    table.features.presolved[3] = True
    write_scenario(table, tmp_path / "new", "my search")
    read = read_scenario(tmp_path / "new")
    assert (read.instances, read.algorithms, read.cutoff) == (names, table.algorithms, 100)
    assert_array_equal(read.times, table.times)
    for field in ("names", "values", "costs", "presolved"):
        assert_array_equal(getattr(read.features, field), getattr(table.features, field))
    assert sorted(read.folds) == [1, 2, 3, 4, 5, 6]
    write_scenario(replace(table, features=None), tmp_path / "new", "bare")
    assert read_scenario(tmp_path / "new").features is None


REFERENCE = {
    "ASP-POTASSCO": ((1294, 11, 138), (880.55, 546.71, 447.97, 400.18)),
    "SAT11-HAND": ((296, 15, 50), (25589.27, 19217.18, 15275.71, 13360.66)),
    "SAT11-RAND": ((600, 9, 50), (19916.36, 9776.66, 9192.78, 9186.44)),
    "SAT12-INDU": ((1167, 31, 50), (3266.05, 2774.75, 2471.73, 2221.50)),
    "QBF-2011": ((1368, 5, 46), (15330.17, 10840.21, 8544.96, 8337.10)),
    "CSP-2010": ((2024, 2, 86), (7201.56, 6344.25, 6344.25, 6344.25)),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_public_scenarios_give_the_reference_values(name):
    table = read_scenario(needs.data(f"aslib/{name}"))
    shape, values = REFERENCE[name]
    assert (*table.times.shape, len(table.features.names)) == shape
    assert set(table.folds) == set(range(1, 11))
    outcomes = [*(judge(static(table, cores), table) for cores in (1, 2, 4)), oracle(table)]
    assert [outcome.summary().par10 for outcome in outcomes] == pytest.approx(values, abs=0.006)


def test_a_measure_that_is_already_par10_is_not_penalised_twice():
    folder = needs.data("aslib/CSP-Minizinc-Time-2016")
    rows = (folder / "algorithm_runs.arff").read_text().split("@DATA")[1].split()
    stored = np.mean([float(row.split(",")[3]) for row in rows])
    assert read_scenario(folder).losses.mean() == pytest.approx(stored)
