/* Built on the frozen header beside it, as a plugin from the first release was. Never edit either file. It
 * uses every member of the host, so that a moved one shows: x' = -rate x, and x += kick every `period`. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "plugin.h"

typedef struct {
  saltus_host* host;
  double rate, kick, period;
  const saltus_argument* file;
  const saltus_objective* objective;
  void* objective_self;
  uint64_t flows;
} Kicked;

static void* create(saltus_host* host) {
  Kicked* self = calloc(1, sizeof *self);
  if (self == NULL || host->size < sizeof *host) abort();
  self->host = host;
  self->rate =
      host->parameter(host, &(saltus_parameter){"rate", "", SALTUS_NUMBER, SALTUS_REQUIRED, NAN})->number;
  const saltus_matrix kicks =
      host->parameter(host, &(saltus_parameter){"kicks", "", SALTUS_VECTOR, 0, NAN})->matrix;
  for (size_t i = 0; i < kicks.rows; ++i) self->kick += kicks.values[i];
  self->file = host->parameter(host, &(saltus_parameter){"timing", "", SALTUS_SECTION, SALTUS_REQUIRED, NAN});
  host->parameter(host, &(saltus_parameter){"tolerance", "", SALTUS_NUMBER, 0, NAN});
  self->objective = host->objective(host, &self->objective_self);
  host->state(host, &(saltus_variable){"x", "", 1, 0, NAN, NAN, NAN, NAN});
  host->output(host, &(saltus_variable){"f", "", 1, SALTUS_LOG_SCALE, NAN, NAN, NAN, NAN});
  host->automaton(host, "", (const char* const[]){"even", "odd"}, 2);
  host->guard(host, "x - 10", 0);
  host->counter(host, "flows", &self->flows);
  return self;
}

static int prepare(void* instance) {
  Kicked* self = instance;
  saltus_host* host = self->host;
  const saltus_node* timing = host->load(host, self->file->node);
  if (timing == NULL || timing->kind != SALTUS_MAP || strcmp(timing->keys[0].text, "period") != 0) return 1;
  self->period = timing->items[0].number;
  host->jump(host, &(saltus_jump){"kick", SALTUS_EVERY, 0, &self->period, 1, 0, 0, 0, -1, -1});
  host->jump(host, &(saltus_jump){"full", SALTUS_RISING, 0, NULL, 0, 1, 0, -1, -1, -1});
  host->chose(host, "tolerance", host->rtol + host->atol);
  host->report(host, SALTUS_WARNING, &timing->items[0], 0, "a warning from version 1");
  return 0;
}

static int start(void* self, double t, double* x, int32_t* modes) {
  (void)self, (void)t, (void)modes;
  if (isnan(x[0])) x[0] = 1;
  return 0;
}

static int flow(void* instance, const saltus_point* p, double* dx) {
  Kicked* self = instance;
  ++self->flows;
  dx[0] = -self->rate * p->x[0];
  return 0;
}

static int guards(void* self, const saltus_point* p, double* z) {
  (void)self;
  z[0] = p->x[0] - 10;
  return 0;
}

static int jump(void* instance, size_t k, const saltus_point* p, double* x, int32_t* modes) {
  if (k == 0) x[0] += ((Kicked*)instance)->kick;
  modes[0] = (int32_t)((p->j + 1) % 2);
  return 0;
}

static int outputs(void* instance, const saltus_point* p, double* y) {
  const Kicked* self = instance;
  return self->objective->evaluate(self->objective_self, p->x, y, NULL, NULL);
}

static int flow_derivative(void* self, const saltus_point* p, double dt, const double* dx, double* df) {
  (void)p, (void)dt;
  df[0] = -((Kicked*)self)->rate * dx[0];
  return 0;
}

static const void* extension(void* self, const char* name) {
  static const saltus_derivatives derivatives = {flow_derivative, NULL};
  (void)self;
  return strcmp(name, SALTUS_DERIVATIVES) == 0 ? &derivatives : NULL;
}

static const saltus_system functions = {start, flow, guards, NULL, NULL, NULL, jump, outputs};

const saltus_plugin saltus_plugin_entry = {
    SALTUS_INTERFACE_VERSION, "frozen", "", create, prepare, free, &functions, NULL, extension};
