// mpirun -n 2 mpi-ping-pong VALUES ROUNDS: the one-way time of a buffer that two ranks send back and forth.
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, length = atoi(argv[1]), rounds = atoi(argv[2]);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  double *values = malloc(length * sizeof *values), start = 0;
  for (int i = 0; i < length; i++) values[i] = i;
  // As many rounds again come first, to warm up.
  for (int round = -rounds; round < rounds; round++) {
    if (round == 0) start = MPI_Wtime();
    if (rank == 0) MPI_Send(values, length, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
    MPI_Recv(values, length, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (rank == 1) MPI_Send(values, length, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD);
  }
  if (rank == 0) printf("{\"microseconds\": %g}\n", 1e6 * (MPI_Wtime() - start) / (2 * rounds));
  free(values);
  return MPI_Finalize();
}
