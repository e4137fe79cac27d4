#include "transport.h"

#include <mpi.h>
#include <stddef.h>

static int start(int* rank, int* size) {
  int level = 0;
  return MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level) || level < MPI_THREAD_SERIALIZED ||
         MPI_Comm_rank(MPI_COMM_WORLD, rank) || MPI_Comm_size(MPI_COMM_WORLD, size);
}

static int send_to(int to, const char* bytes, int size) {
  return MPI_Send(bytes, size, MPI_BYTE, to, 0, MPI_COMM_WORLD);
}

static int peek(int* from, int* size) {
  const int source = *from == SALTUS_ANY_RANK ? MPI_ANY_SOURCE : *from;
  int is_there = 0;
  MPI_Status status;
  *size = -1;
  /* Open MPI takes in new messages only after a probe has found none, so one probe may miss them. */
  for (int tries = 0; tries < 2 && !is_there; ++tries)
    if (MPI_Iprobe(source, 0, MPI_COMM_WORLD, &is_there, &status)) return 1;
  if (!is_there) return 0;
  *from = status.MPI_SOURCE;
  return MPI_Get_count(&status, MPI_BYTE, size);
}

static int receive(int from, char* bytes, int size) {
  return MPI_Recv(bytes, size, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

__attribute__((visibility("default")))
const struct saltus_transport saltus_mpi_transport = {start, send_to, peek, receive, MPI_Finalize};
