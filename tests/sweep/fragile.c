/* x' = k from 0. Its flow ends the process at k = 3 and k = 5, and never returns at k = 7. */
#include <saltus/plugin.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

static void* create(saltus_host* host) {
  double* k = malloc(sizeof *k);
  if (k == NULL) return NULL;
  *k = host->parameter(host, &(saltus_parameter){"k", "the rate", SALTUS_NUMBER, 0, 1})->number;
  host->state(host, &(saltus_variable){.name = "x", .help = "it grows", .size = 1});
  return k;
}

static int flow(void* self, const saltus_point* p, double* dx) {
  (void)p;
  const double k = dx[0] = *(const double*)self;
  if (k == 3) raise(SIGKILL);
  if (k == 5) _exit(9);
  if (k == 7)
    for (;;) pause();
  return 0;
}

const saltus_plugin saltus_plugin_entry = {.interface_version = SALTUS_INTERFACE_VERSION,
                                           .name = "fragile",
                                           .help = "A system that crashes on request",
                                           .create = create,
                                           .destroy = free,
                                           .system = &(const saltus_system){.flow = flow}};
