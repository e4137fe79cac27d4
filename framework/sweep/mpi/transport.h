/* Messages between ranks. Only the module that implements this links MPI, and only a sweep under a launcher
 * opens that module. Each function returns 0 on success, and one thread at a time may call them. */
#pragma once

enum { SALTUS_ANY_RANK = -1 };

struct saltus_transport {
  int (*start)(int* rank, int* size);
  int (*send)(int to, const char* bytes, int size);
  /* Does not wait. Sets `size` to -1 if no message from `*from` is there, and else `from` to its sender. */
  int (*peek)(int* from, int* size);
  int (*receive)(int from, char* bytes, int size);
  int (*finish)(void);
};
