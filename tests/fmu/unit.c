/* Small units for model exchange, for -DFMI=2 or 3. The token picks the model; units.py describes each.
 * A call that the standard's state machine forbids fails, so a run that succeeds has kept to it. */
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef FMI
#define FMI 3
#endif

enum { OK, WARNING, DISCARD, ERROR };
enum { INSTANTIATED = 1, CONFIGURATION = 2, INITIALIZATION = 4, EVENT = 8, CONTINUOUS = 16, TERMINATED = 32 };
enum { STARTED = INITIALIZATION | EVENT | CONTINUOUS, READABLE = STARTED | TERMINATED };
/* Value references. The models share them. */
enum { TIME, X, DX, V, DV, A, B, COUNT, U, LEVEL, Y, FLAG, SIZE, Z, FILE_NAME, REFERENCES };
enum { LONGEST = 4 };

#if FMI == 2
typedef int Boolean;
typedef void (*Logger)(void*, const char*, int, const char*, const char*, ...);
#define NAME(name) fmi2##name
#else
typedef bool Boolean;
typedef void (*Logger)(void*, int, const char*, const char*);
#define NAME(name) fmi3##name
#endif

typedef struct {
  char model[32], resources[1024], file[64];
  Logger logger;
  void* environment;
  bool logging, pending, is_timed;
  int mode;
  double value[REFERENCES][LONGEST];
  double earliest, last_step, next_time;
} Unit;

#define VALUE(reference) u->value[reference][0]
#define REQUIRE(condition) \
  if (!(condition)) return say(u, ERROR, __func__, "needs " #condition)

static atomic_int instances;

static bool is(const Unit* u, const char* model) { return strcmp(u->model, model) == 0; }

static int say(Unit* u, int status, const char* first, const char* second) {
#if FMI == 2
  u->logger(u->environment, "unit", status, "all", "%s %s", first, second);
#else
  char message[256];
  snprintf(message, sizeof message, "%s %s", first, second);
  u->logger(u->environment, status, "all", message);
#endif
  if (status == ERROR) u->mode = TERMINATED;
  return status;
}

/* ---- The models ---- */

static size_t size_of(const Unit* u, unsigned reference) {
  return is(u, "decay") && (reference == X || reference == DX || reference == A || reference == Y)
             ? (size_t)VALUE(SIZE)
             : 1;
}
static size_t states(const Unit* u) { return is(u, "ball") ? 2 : is(u, "counter") ? 0 : size_of(u, X); }
static size_t indicators(const Unit* u) { return is(u, "ball") || is(u, "relay"); }
static double* state(Unit* u, size_t i) { return is(u, "ball") && i == 1 ? &VALUE(V) : &u->value[X][i]; }

static void compute(Unit* u) {
  if (is(u, "ball")) {
    VALUE(DX) = VALUE(V), VALUE(DV) = -VALUE(A), VALUE(Z) = VALUE(X);
  } else if (is(u, "relay")) {
    VALUE(DX) = VALUE(FLAG) ? -1 : 1, VALUE(Z) = VALUE(X) - (VALUE(FLAG) ? 0 : VALUE(A));
  } else if (is(u, "integrator")) {
    VALUE(DX) = VALUE(Y) = (VALUE(FLAG) ? -1 : 1) * (VALUE(U) + VALUE(LEVEL));
  } else if (is(u, "decay")) {
    for (size_t i = 0; i < states(u); ++i)
      u->value[DX][i] = u->value[Y][i] = -u->value[A][i] * u->value[X][i];
  } else {
    VALUE(DX) = VALUE(A);
  }
}

static int initialise(Unit* u) {
  if (is(u, "counter")) u->is_timed = true, u->next_time = VALUE(TIME) + VALUE(A);
  if (!is(u, "reader")) return OK;
  char path[1200];
  snprintf(path, sizeof path, "%s%s", u->resources, u->file);
  FILE* file = fopen(path, "r");
  if (file == NULL) return say(u, ERROR, "cannot open", u->file);
  const int count = fscanf(file, "%lf", &VALUE(A));
  fclose(file);
  REQUIRE(count == 1);
  VALUE(X) = 10 * VALUE(A);
  return say(u, WARNING, "100% of the rate is from", u->file);
}

static void update(Unit* u, Boolean* again, Boolean* terminate) {
  *again = *terminate = false;
  compute(u);
  if (u->pending) { /* the count lags by one update, so it needs event iteration */
    u->pending = false, VALUE(COUNT) += 1;
    *terminate = is(u, "counter") && VALUE(COUNT) == VALUE(B);
    return;
  }
  if (is(u, "ball") && VALUE(X) <= 0 && VALUE(V) < 0) {
    VALUE(V) *= -VALUE(B), u->pending = true;
  } else if (is(u, "relay") && (VALUE(FLAG) ? VALUE(Z) <= 0 : VALUE(Z) > 0)) {
    VALUE(FLAG) = !VALUE(FLAG), u->pending = true;
  } else if (is(u, "counter") && VALUE(TIME) >= u->next_time) {
    u->next_time += VALUE(A), u->pending = true;
  } else if (is(u, "wrap") && VALUE(X) >= 1) {
    VALUE(X) -= 1, u->pending = true;
  }
  *again = u->pending || is(u, "endless");
}

/* ---- What the two versions share ---- */

static Unit* instantiate(const char* token, Logger logger, void* environment, bool logging) {
  Unit* u = calloc(1, sizeof *u);
  snprintf(u->model, sizeof u->model, "%s", token);
  u->logger = logger, u->environment = environment, u->logging = logging, u->mode = INSTANTIATED;
  strcpy(u->file, "rate.txt");
  for (int i = 0; i < LONGEST; ++i) u->value[A][i] = 1, u->value[X][i] = is(u, "ball") || is(u, "decay");
  VALUE(SIZE) = FMI == 2 ? 1 : 2;
  if (is(u, "ball")) VALUE(A) = 2, VALUE(B) = 0.5;
  if (!is(u, "single")) return u;
  /* The environment is the process's, so two copies of this library see each other. */
  if (++instances == 1 && getenv("UNIT_IS_RUNNING") == NULL && setenv("UNIT_IS_RUNNING", "1", 1) == 0)
    return u;
  say(u, ERROR, "a second", "instance");
  free(u);
  return NULL;
}

void NAME(FreeInstance)(Unit* u) {
  if (is(u, "single")) unsetenv("UNIT_IS_RUNNING");
  free(u);
}

static int move(Unit* u, int from, int to) {
  REQUIRE(u->mode & from);
  u->mode = to;
  return OK;
}

int NAME(ExitInitializationMode)(Unit* u) {
  return move(u, INITIALIZATION, EVENT) == OK ? initialise(u) : ERROR;
}

int NAME(EnterEventMode)(Unit* u) {
  u->earliest = u->last_step = VALUE(TIME);
  return move(u, CONTINUOUS, EVENT);
}

int NAME(EnterContinuousTimeMode)(Unit* u) {
  REQUIRE(!u->pending);
  return move(u, EVENT, CONTINUOUS);
}

int NAME(Terminate)(Unit* u) {
  if (u->logging) say(u, OK, u->model, "has terminated");
  return move(u, EVENT | CONTINUOUS, TERMINATED);
}

int NAME(SetTime)(Unit* u, double t) {
  REQUIRE(u->mode == CONTINUOUS && t >= u->earliest);
  VALUE(TIME) = t;
  return OK;
}

int NAME(SetContinuousStates)(Unit* u, const double* x, size_t n) {
  REQUIRE(u->mode == CONTINUOUS && n == states(u));
  for (size_t i = 0; i < n; ++i) *state(u, i) = x[i];
  return OK;
}

int NAME(GetContinuousStates)(Unit* u, double* x, size_t n) {
  REQUIRE((u->mode & READABLE) && n == states(u));
  for (size_t i = 0; i < n; ++i) x[i] = *state(u, i);
  return OK;
}

int NAME(GetNominalsOfContinuousStates)(Unit* u, double* x, size_t n) {
  for (size_t i = 0; i < n; ++i) x[i] = is(u, "decay") ? u->value[X][i] : 1;
  return OK;
}

int NAME(GetEventIndicators)(Unit* u, double* z, size_t n) {
  REQUIRE((u->mode & READABLE) && n == indicators(u));
  compute(u);
  if (n > 0) z[0] = VALUE(Z);
  return OK;
}

int NAME(CompletedIntegratorStep)(Unit* u, Boolean is_final, Boolean* event, Boolean* terminate) {
  (void)is_final;
  REQUIRE(u->mode == CONTINUOUS && VALUE(TIME) >= u->last_step);
  u->earliest = u->last_step, u->last_step = VALUE(TIME);
  *event = is(u, "wrap") && VALUE(X) >= 1;
  *terminate = is(u, "wrap") && VALUE(B) > 0 && VALUE(TIME) >= VALUE(B);
  return OK;
}

static int derivatives(Unit* u, double* dx, size_t n) {
  REQUIRE((u->mode & READABLE) && n == states(u));
  if (is(u, "faulty") && VALUE(X) > 2) return say(u, VALUE(FLAG) ? DISCARD : ERROR, "x is", "too large");
  compute(u);
  for (size_t i = 0; i < n; ++i) dx[i] = is(u, "ball") && i == 1 ? VALUE(DV) : u->value[DX][i];
  return OK;
}

static int modes_for_setting(unsigned reference) {
  return reference == U       ? STARTED
         : reference == LEVEL ? INITIALIZATION | EVENT
         : reference == SIZE  ? CONFIGURATION
                              : INSTANTIATED | INITIALIZATION;
}

#if FMI == 2
#define TOTAL
#define CHECK_TOTAL
#else
#define TOTAL , size_t total
#define CHECK_TOTAL REQUIRE(k == total);
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): a type cannot have them */
#define ACCESSORS(Name, Type)                                                                                \
  int NAME(Get##Name)(Unit * u, const unsigned* references, size_t n, Type* values TOTAL) {                  \
    REQUIRE(u->mode& READABLE);                                                                              \
    compute(u);                                                                                              \
    size_t k = 0;                                                                                            \
    for (size_t r = 0; r < n; ++r)                                                                           \
      for (size_t i = 0; i < size_of(u, references[r]); ++i) values[k++] = (Type)u->value[references[r]][i]; \
    CHECK_TOTAL return OK;                                                                                   \
  }                                                                                                          \
  int NAME(Set##Name)(Unit * u, const unsigned* references, size_t n, const Type* values TOTAL) {            \
    size_t k = 0;                                                                                            \
    for (size_t r = 0; r < n; ++r) {                                                                         \
      REQUIRE(u->mode& modes_for_setting(references[r]));                                                    \
      for (size_t i = 0; i < size_of(u, references[r]); ++i) u->value[references[r]][i] = values[k++];       \
    }                                                                                                        \
    CHECK_TOTAL return OK;                                                                                   \
  }
/* NOLINTEND(bugprone-macro-parentheses) */

ACCESSORS(Boolean, Boolean)

int NAME(SetString)(Unit* u, const unsigned* references, size_t n, const char* const* values TOTAL) {
  const size_t k = 1;
  REQUIRE(n == k && references[0] == FILE_NAME);
  snprintf(u->file, sizeof u->file, "%s", values[0]);
  CHECK_TOTAL return OK;
}

#if FMI == 2

ACCESSORS(Real, double)
ACCESSORS(Integer, int)

typedef struct {
  Logger logger;
  void *allocate, *release, *step_finished, *environment;
} Callbacks;

typedef struct {
  Boolean again, terminate, nominals_changed, states_changed, is_timed;
  double next_time;
} EventInfo;

Unit* fmi2Instantiate(const char* name, int type, const char* token, const char* uri,
                      const Callbacks* callbacks, Boolean visible, Boolean logging) {
  if (*name == '\0' || type != 0 || visible || strncmp(uri, "file:///", 8) != 0 || strchr(uri, ' '))
    return NULL;
  Unit* u = instantiate(token, callbacks->logger, callbacks->environment, logging);
  if (u == NULL) return NULL;
  char* out = u->resources;
  for (uri += strlen("file://"); *uri != '\0'; ++out)
    uri += sscanf(uri, "%%%2hhx", (unsigned char*)out) == 1 ? 3 : (*out = *uri, 1);
  *out = '/';
  return u;
}

int fmi2SetupExperiment(Unit* u, Boolean has_tolerance, double tolerance, double start, Boolean has_stop,
                        double stop) {
  REQUIRE(u->mode == INSTANTIATED && (!has_tolerance || tolerance > 0) && (!has_stop || stop >= start));
  VALUE(TIME) = u->earliest = u->last_step = start;
  return OK;
}

int fmi2EnterInitializationMode(Unit* u) { return move(u, INSTANTIATED, INITIALIZATION); }
int fmi2GetDerivatives(Unit* u, double* dx, size_t n) { return derivatives(u, dx, n); }

int fmi2NewDiscreteStates(Unit* u, EventInfo* info) {
  REQUIRE(u->mode == EVENT);
  update(u, &info->again, &info->terminate);
  info->nominals_changed = false, info->states_changed = true;
  info->is_timed = u->is_timed, info->next_time = u->next_time;
  return OK;
}

#else

ACCESSORS(Float64, double)
ACCESSORS(Int32, int32_t)
ACCESSORS(UInt64, uint64_t)

Unit* fmi3InstantiateModelExchange(const char* name, const char* token, const char* resources, bool visible,
                                   bool logging, void* environment, Logger logger) {
  Unit* u = *name == '\0' || visible ? NULL : instantiate(token, logger, environment, logging);
  if (u != NULL && resources != NULL) snprintf(u->resources, sizeof u->resources, "%s", resources);
  return u;
}

int fmi3EnterConfigurationMode(Unit* u) { return move(u, INSTANTIATED, CONFIGURATION); }
int fmi3ExitConfigurationMode(Unit* u) { return move(u, CONFIGURATION, INSTANTIATED); }
int fmi3GetContinuousStateDerivatives(Unit* u, double* dx, size_t n) { return derivatives(u, dx, n); }
int fmi3GetNumberOfContinuousStates(Unit* u, size_t* n) { return *n = states(u), OK; }
int fmi3GetNumberOfEventIndicators(Unit* u, size_t* n) { return *n = indicators(u), OK; }

int fmi3EnterInitializationMode(Unit* u, bool has_tolerance, double tolerance, double start, bool has_stop,
                                double stop) {
  REQUIRE((!has_tolerance || tolerance > 0) && (!has_stop || stop >= start));
  VALUE(TIME) = u->earliest = u->last_step = start;
  return move(u, INSTANTIATED, INITIALIZATION);
}

int fmi3UpdateDiscreteStates(Unit* u, bool* again, bool* terminate, bool* nominals_changed,
                             bool* states_changed, bool* is_timed, double* next_time) {
  REQUIRE(u->mode == EVENT);
  update(u, again, terminate);
  *nominals_changed = false, *states_changed = true;
  *is_timed = u->is_timed, *next_time = u->next_time;
  return OK;
}

#endif
