"""`make bench` judges and reports honestly. No test here depends on a speed."""

import json
import random
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from benches.findings import Finding, WrongOutput, ratio
from benches.jobs import JOBS, PEDAL_LAST_OF_1000
from benches.race import Race
from router.bench.rig import FLOOR_COMMAND, Rig
from router.bench.rules import SPLIT
from tests.support.command import ROOT


@pytest.mark.parametrize(
    ("fields", "verdict"),
    [
        ({"value": 1.06, "target": 1.06}, "met"),
        ({"value": 1.0601, "target": 1.06}, "missed"),
        ({"value": 1, "target": 1, "strictly_below": True}, "missed"),
        ({"value": 0, "target": 0}, "met"),
        ({"value": 1, "target": 1.2, "sampled": True}, "inconclusive"),
        ({"value": 1.1, "target": 1.2, "interval": (1, 1.21)}, "inconclusive"),
        ({"value": 1.3, "target": 1.2, "interval": (1.19, 1.4)}, "inconclusive"),
        ({"value": 1.1, "target": 1.2, "interval": (1, 1.2)}, "met"),
        ({"value": 1.3, "target": 1.2, "interval": (1.21, 1.4)}, "missed"),
        ({"value": 9}, ""),
        ({}, "not run"),
        ({"failed": True}, "FAILED"),
    ],
)
def test_verdict(fields, verdict):
    assert Finding(measure="", **fields).verdict == verdict


def test_a_ratio_is_of_all_samples_with_the_rounds_beside_it():
    finding = ratio("", ("a", [[2000], [3000], [8000]]), ("b", [[2000]] * 3), 1.2)
    assert (finding.value, finding.quartiles) == (1.5, (1.25, 2.75))
    assert finding.verdict == "inconclusive"  # of three rounds


def test_equals_are_seldom_told_apart_and_a_tenth_always_is():
    chance = random.Random(1)

    def verdict(slower):
        moods = [chance.uniform(1, 2) for _ in range(20)]
        a, b = (
            [[round(chance.gauss(1000, 50) * mood * scale) for _ in range(20)] for mood in moods]
            for scale in (slower, 1)
        )
        return ratio("", ("a", a), ("b", b), 1).verdict

    assert [verdict(1) for _ in range(20)].count("inconclusive") >= 17
    assert {verdict(1.1) for _ in range(5)} == {"missed"}
    assert {verdict(0.9) for _ in range(5)} == {"met"}


def test_a_contender_that_skips_the_work_gets_no_figure():
    with Rig() as rig:
        idler = rig.relay("idler", FLOOR_COMMAND)._replace(rule=SPLIT)
        with pytest.raises(WrongOutput, match=r"idler: \d+ messages lost"):
            Race([idler], "notes", 0.05)


@pytest.mark.parametrize("job", [*JOBS, PEDAL_LAST_OF_1000], ids=lambda job: job.name)
def test_a_mapping_job_is_done_and_timed(job):
    with Rig() as rig:
        race = Race([rig.router("router", job.rule)], job.workload, 0.02)
    assert race.of("router", "step_transit")[1][0][job.timed]


@pytest.mark.slow
@pytest.mark.timeout(1500)
def test_every_native_row_reports_and_none_fails(tmp_path):
    from benches.__main__ import ROWS

    rows = [name for name in ROWS if not name.startswith(("usb", "alsa", "mapping"))]
    command = [sys.executable, "-m", "benches", "--quick", "--output", tmp_path, *rows]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    results = json.loads((tmp_path / "partial.json").read_text())["rows"]
    table = (tmp_path / "partial.md").read_text()
    assert list(results) == rows
    for name, findings in results.items():
        assert any("value" in finding for finding in findings), (name, findings)
        assert all(finding["measure"] in table for finding in findings)
    assert ElementTree.parse(tmp_path / "partial.svg").findall(".//{*}polyline")
