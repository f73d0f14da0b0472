import math
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from acpp.features import extract
from acpp.features.clusters import cluster
from acpp.features.extract import Features, instance_features
from acpp.features.table import features_csv
from acpp.instances.loading import load_instances
from tests.inputs.samples import cnf, folder_of, named, write


def column(features, name):
    return [row[features.names.index(name)] for row in features.rows.values()]


def test_features_are_cached_and_survive_a_failure(tmp_path):
    _, (bad, *good) = load_instances([folder_of(tmp_path, [51, 52, 53])])
    bad = replace(bad, path=str(tmp_path / "gone.cnf"))
    features = instance_features([bad, *good], "sat", None, 600)
    assert features.failed == (bad.key,)
    assert column(features, "variables")[1:] == [54, 55]
    assert all(map(math.isfinite, features.complete()[bad.key]))
    again = instance_features(good, "sat", None, 600, mapper=None)
    assert column(again, "variables") == [54, 55]


def test_a_hang_costs_one_instance(tmp_path):
    _, [good] = load_instances([folder_of(tmp_path, [1])])
    os.mkfifo(tmp_path / "endless.cnf")
    rows = extract._run_batch("sat", 8, [str(tmp_path / "endless.cnf"), good.path], math.inf)
    assert list(map(bool, rows)) == [False, True]


def test_asp_features_count_rules_and_probe(tmp_path):
    write(tmp_path / "a.lp", "{in(P,1..7)} = 1 :- P = 1..8.\n:- in(P,H), in(Q,H), P < Q.\n")
    write(tmp_path / "b.sm", "3 1 2 0 0\n0\n2 a\n0\nB+\n0\nB-\n1\n0\n1\n")
    features = instance_features(load_instances([str(tmp_path)])[1], "asp", None, 600)
    assert features.failed == ()
    assert column(features, "rules_choice") == [8, 1]
    assert column(features, "restart4_choices")[0] > column(features, "restart1_choices")[0] > 0


def test_the_csv_reads_back_and_holds_no_formula(tmp_path):
    instances = [named("=1+1"), named('a, "b"'), named("#1.cnf")]
    features = Features(("x", "y"), {i.key: (0.1, 1e14) for i in instances})
    text = features_csv(features, instances)
    assert "\n=" not in text
    assert instance_features(instances, "other", write(tmp_path / "f", text), 1) == features


@pytest.mark.parametrize("normalize", ["none", "linear", "zscore"])
def test_clusters_are_never_empty_and_come_largest_first(normalize):
    rows = {"a": (0, 5), "b": (100, 5), "c": (101, 5), "d": (100, 5)}
    assert cluster(rows, 2, normalize, 0, restarts=5) == [("b", "c", "d"), ("a",)]
    assert len(cluster(rows, 8, normalize, 0, restarts=5)) == 3


def test_clustering_is_silent_without_system_tools():
    script = (
        "import os; from acpp.features.clusters import cluster\n"
        "print(cluster({'a': [0], 'b': [1]}, 2, 'none', 0, 1), os.getenv('OMP_NUM_THREADS'))"
    )
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment | {"PATH": ""}, capture_output=True
    )
    assert (done.stdout, done.stderr) == (b"[('a',), ('b',)] None\n", b"")


def test_names_that_look_like_formulas_are_found_again(tmp_path):
    names = ["=1.cnf", "-2.cnf", "'3.cnf", "'=4.cnf"]
    for number, name in enumerate(names):
        write(tmp_path / "set" / name, cnf(number + 1))
    _, instances = load_instances([str(tmp_path / "set")])
    rows = {instance.key: (float(number),) for number, instance in enumerate(instances)}
    text = features_csv(Features(("size",), rows), instances)
    assert all(line.startswith("'") for line in text.splitlines()[1:])
    assert instance_features(instances, "sat", write(tmp_path / "f.csv", text), 1).rows == rows
