/* Heat spreads over a plate that is cut into strips, one for each rank. Before each step,
 * a rank trades its first and its last row with the ranks before and after it. */
#include <mpi.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { ROWS = 8, COLUMNS = 750, STEPS = 20 };

/* Row 0 and row ROWS + 1 are the halo: copies of the neighbours' rows. */
static double heat[ROWS + 2][COLUMNS], next[ROWS + 2][COLUMNS];

static void exchange(int before, int after) {
    MPI_Request requests[4];
    MPI_Irecv(heat[0], COLUMNS, MPI_DOUBLE, before, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Irecv(heat[ROWS + 1], COLUMNS, MPI_DOUBLE, after, 0, MPI_COMM_WORLD, &requests[1]);
    MPI_Isend(heat[1], COLUMNS, MPI_DOUBLE, before, 0, MPI_COMM_WORLD, &requests[2]);
    MPI_Isend(heat[ROWS], COLUMNS, MPI_DOUBLE, after, 0, MPI_COMM_WORLD, &requests[3]);
    /* MPI_Waitall spins, and here the ranks share their cores with the network itself. */
    for (int done = 0; !done; usleep(1000))
        MPI_Testall(4, requests, &done, MPI_STATUSES_IGNORE);
}

static void spread(void) {
    for (int row = 1; row <= ROWS; row++)
        for (int column = 1; column < COLUMNS - 1; column++)
            next[row][column] = (heat[row - 1][column] + heat[row + 1][column] +
                                 heat[row][column - 1] + heat[row][column + 1]) / 4;
    memcpy(heat[1], next[1], ROWS * sizeof next[1]);
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int before = rank > 0 ? rank - 1 : MPI_PROC_NULL;
    int after = rank < ranks - 1 ? rank + 1 : MPI_PROC_NULL;
    for (int column = 0; rank == 0 && column < COLUMNS; column++)
        heat[0][column] = 100;

    MPI_Barrier(MPI_COMM_WORLD);
    double began = MPI_Wtime();
    for (int step = 0; step < STEPS; step++) {
        exchange(before, after);
        spread();
    }
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank == 0)
        printf("%d steps in %.3f s\n", STEPS, MPI_Wtime() - began);
    return MPI_Finalize();
}
