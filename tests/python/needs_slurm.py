"""The Downward Lab experiment on a real Slurm of one node.

pytest runs this file only if it is named. It needs root, and fails without Debian's packages
slurmctld, slurmd, slurm-client, munge and iproute2.
"""

from pathlib import Path

import pytest
from test_lab import assert_complete, experiment, write_suite

CLUSTER = ["unshare", "-n", "-u", Path(__file__).resolve().with_name("one_node_slurm.sh")]


@pytest.fixture
def suite(tmp_path):
    return write_suite(tmp_path / "my work/bench")


def test_every_step_runs_as_a_job(suite):
    assert experiment(suite, "--partition", "test", "--all", within=CLUSTER) == 0
    assert_complete(suite)
    assert len(list((suite / "lab-grid-steps").glob("lab-0*"))) == 6


def test_a_partition_that_the_site_lacks_is_an_error(suite, capfd):
    assert experiment(suite, "--partition", "other", "--all", within=CLUSTER) == 2
    assert "invalid partition" in capfd.readouterr().err
