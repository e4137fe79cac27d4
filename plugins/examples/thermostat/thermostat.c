/* A thermostat in plain C, on <saltus/plugin.h> alone. The room follows T' = -k (T - target), where the
 * target is `heated` or 0, and the heater switches at the two ends of [low, high]. */
#include <math.h>
#include <saltus/plugin.h>
#include <stdlib.h>

/* Modes, guards and jumps are numbered in the order of their declaration. */
enum { OFF, ON };
enum { ABOVE_LOW, BELOW_HIGH };
enum { SWITCH_ON, SWITCH_OFF };

typedef struct {
  saltus_host* host;
  const saltus_argument *k, *heated, *low, *high;
} Thermostat;

static const saltus_argument* number(saltus_host* host, const char* name, double fallback, const char* help) {
  return host->parameter(host, &(saltus_parameter){name, help, SALTUS_NUMBER, SALTUS_POSITIVE, fallback});
}

static void* create(saltus_host* host) {
  Thermostat* self = malloc(sizeof *self);
  if (self == NULL) {
    host->report(host, SALTUS_ERROR, NULL, 0, "out of memory");
    return NULL;
  }
  self->host = host;
  self->k = number(host, "k", 0.1, "the rate at which heat is exchanged");
  self->heated = number(host, "heated", 30, "the temperature that the heater would reach");
  self->low = number(host, "low", 18, "the heater comes on here");
  self->high = number(host, "high", 22, "the heater goes off here");

  host->state(host, &(saltus_variable){"T", "degrees above the outside", 1, 0, 20, self->low->number,
                                       self->high->number, NAN});
  host->automaton(host, "", (const char* const[]){"off", "on"}, 2);
  host->guard(host, "T - low", 0);
  host->guard(host, "high - T", 0);
  host->jump(host, &(saltus_jump){.name = "switch_on", .trigger = SALTUS_WHEN, .from = OFF, .to = ON});
  host->jump(host, &(saltus_jump){.name = "switch_off", .trigger = SALTUS_WHEN, .from = ON, .to = OFF});
  return self;
}

static int prepare(void* instance) {
  const Thermostat* self = instance;
  if (self->low->number < self->high->number) return 0;
  const saltus_node* place = self->low->node != NULL ? self->low->node : self->high->node;
  self->host->report(self->host, SALTUS_ERROR, place, 0, "'low' must be less than 'high'");
  return 1;
}

static int flow(void* instance, const saltus_point* p, double* dx) {
  const Thermostat* self = instance;
  dx[0] = -self->k->number * (p->x[0] - (p->modes[0] == ON ? self->heated->number : 0));
  return 0;
}

static int guards(void* instance, const saltus_point* p, double* z) {
  const Thermostat* self = instance;
  z[ABOVE_LOW] = p->x[0] - self->low->number;
  z[BELOW_HIGH] = self->high->number - p->x[0];
  return 0;
}

static int in_jump_set(void* instance, size_t jump, const saltus_point* p, int* inside) {
  (void)instance;
  *inside = jump == SWITCH_ON ? p->modes[0] == OFF && p->signs[ABOVE_LOW] <= 0
                              : p->modes[0] == ON && p->signs[BELOW_HIGH] <= 0;
  return 0;
}

static int reset(void* instance, size_t jump, const saltus_point* p, double* x, int32_t* modes) {
  (void)instance, (void)p, (void)x;
  modes[0] = jump == SWITCH_ON ? ON : OFF;
  return 0;
}

static const saltus_system functions = {
    .flow = flow, .guards = guards, .in_jump_set = in_jump_set, .jump = reset};

const saltus_plugin saltus_plugin_entry = {
    .interface_version = SALTUS_INTERFACE_VERSION,
    .name = "thermostat",
    .help = "A heater with hysteresis; the example of a plugin in plain C",
    .create = create,
    .prepare = prepare,
    .destroy = free,
    .system = &functions,
};
