"""`gread exec --shell` stands in for ssh under Open MPI."""

import os
import subprocess

import pytest

from gread import api
from support.commands import GREAD
from support.hosts import need_hosts
from support.needs import need_program

need_hosts()
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
SUM_OF_RANKS = r"""
#include <mpi.h>
#include <stdio.h>

int main(void) {
    char host[MPI_MAX_PROCESSOR_NAME];
    int rank, sum, length;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Get_processor_name(host, &length);
    MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    printf("%d on %s: %d\n", rank, host, sum);
    return MPI_Finalize();
}
"""


@pytest.mark.slow
def test_mpirun_runs_across_the_hosts_with_one_flag(tmp_path):
    (tmp_path / "sum.c").write_text(SUM_OF_RANKS)
    subprocess.run([need_program("mpicc"), "-o", "sum", "sum.c"], cwd=tmp_path, check=True)
    agent = ["--mca", "plm_rsh_agent", " ".join([*GREAD, "exec", "--shell"])]
    command = [need_program("mpirun"), *agent, "--host", "h0,h1,h2", tmp_path / "sum"]
    with api.Cluster(3, hosts=True, processes=1) as cluster, cluster.client() as client:
        printed = cluster.host(0).run(
            command, env=os.environ | AS_ROOT, stdout=subprocess.PIPE, text=True, timeout=100
        )
        assert sorted(printed.stdout.splitlines()) == ["0 on h0: 3", "1 on h1: 3", "2 on h2: 3"]
        assert client.layout().packets
