/* The saltus plugin interface, version 1. C++ authors use <saltus/plugin.hpp>, which wraps it.
 *
 * A plugin is a shared library that exports one object, `saltus_plugin_entry`. The host calls
 *
 *   create    the plugin declares its parameters, and whatever else it already knows, through the host
 *   prepare   only if every argument was valid: checks that relate them, costly set-up, further declarations
 *   ...       the functions of a system or of an objective
 *   destroy
 *
 * `saltus plugins NAME` calls create with no model, so create must accept placeholder arguments.
 *
 * Ownership  The host copies what a plugin passes to it. What the host returns lives until destroy. A point
 *            and the arrays passed with it live for that call only.
 * Threads    One thread at a time uses an instance. Instances run side by side: they share no mutable state.
 * Failure    A function that returns int returns 0, or non-zero after it has reported an error. No exception
 *            may cross. A value that is undefined at some point is NaN, not a failure: solvers try points
 *            that the trajectory never reaches.
 * Growth     These layouts are frozen. Later hosts add functions at the end of saltus_host, and extensions.
 */
#ifndef SALTUS_PLUGIN_H
#define SALTUS_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SALTUS_INTERFACE_VERSION 1

/* ---- Parameters ---- */

enum { SALTUS_EMPTY, SALTUS_SCALAR, SALTUS_LIST, SALTUS_MAP };

/* A piece of the model file. The host knows its place, so an error can point at it. */
typedef struct saltus_node {
  int32_t kind;
  const char* text;                /* a scalar as written, in UTF-8; otherwise "" */
  double number;                   /* its value, or NaN if it is not a number */
  size_t size;                     /* entries of a list or map, in the file's order */
  const struct saltus_node* keys;  /* a map's keys */
  const struct saltus_node* items; /* a list's items or a map's values */
} saltus_node;

/* Dense by rows, or compressed sparse rows where row_starts is set. A vector has one column. */
typedef struct saltus_matrix {
  size_t rows, columns;
  const double* values;
  const int32_t* row_starts;       /* rows + 1 offsets into values, or NULL */
  const int32_t* column_indices;   /* ascending within a row */
  const char* const* column_names; /* a table's header, or NULL */
  const double* labels;            /* one for each row of a LIBSVM file, or NULL */
} saltus_matrix;

enum {
  SALTUS_NUMBER,  /* finite; argument.number */
  SALTUS_INTEGER, /* argument.number */
  SALTUS_BOOLEAN, /* argument.number is 0 or 1 */
  SALTUS_TEXT,   /* argument.text; one of `choices` where those are given, and argument.number is its index */
  SALTUS_VECTOR, /* inline or from a file; argument.matrix */
  SALTUS_MATRIX, /* inline or from a file; argument.matrix */
  SALTUS_TREE,   /* anything; argument.node */
  SALTUS_SECTION /* a top-level key of the model; argument.node. A plugin that takes `parameters` or `initial`
                    this way reads them itself. Sections are items of one map, so their addresses are in the
                    file's order. */
};

enum { SALTUS_REQUIRED = 1, SALTUS_POSITIVE = 2, SALTUS_NON_NEGATIVE = 4 };

typedef struct saltus_parameter {
  const char* name;
  const char* help;
  int32_t type;
  uint32_t flags;
  double default_number;    /* NaN: none */
  const char* default_text; /* NULL: none */
  /* Ends with NULL; or NULL. For a matrix, the only columns of a table that need hold numbers: the others may
   * then read as NaN. */
  const char* const* choices;
} saltus_parameter;

/* What the model gave, else the default, else a placeholder: NaN, "" and a matrix with no rows. */
typedef struct saltus_argument {
  const saltus_node* node; /* NULL if the model gave nothing */
  double number;
  const char* text;
  saltus_matrix matrix;
} saltus_argument;

/* ---- Systems ---- */

/* A point of a hybrid arc. Sets and branches read `signs`, never the values of guards: the host locates each
 * change of sign, knows when a guard is on its surface despite rounding, and holds signs fixed within a step.
 */
typedef struct saltus_point {
  double t;
  int64_t j;
  const double* x;          /* the states, in the order of their declaration */
  const int32_t* modes;     /* one for each automaton */
  const int8_t* signs;      /* -1, 0 or 1 for each guard */
  const uint8_t* triggered; /* for each jump: its edge or its time has come, and it has not been taken yet */
} saltus_point;

enum { SALTUS_VECTOR_VALUED = 1, SALTUS_LOG_SCALE = 2 };

/* A state or an output. */
typedef struct saltus_variable {
  const char* name;
  const char* help;
  size_t size;
  uint32_t flags;
  double initial;      /* a state's value if the model gives none; NaN leaves it to `start` */
  double lower, upper; /* for plots: the band that it should stay in, or NaN */
  double decay_rate;   /* for plots: it should stay under y(start) exp(-rate (t - start)), or NaN */
} saltus_variable;

/* A switch is a guard whose sign the flow or another guard reads. The host restarts the solver where it
 * changes, and slides along it where both sides push towards it. SALTUS_GATE, beside it, promises that the
 * flow does not depend on the sign, not even through other guards, so a change is no change of branch. */
enum { SALTUS_SWITCH = 1, SALTUS_GATE = 2 };

enum { SALTUS_WHEN, SALTUS_RISING, SALTUS_FALLING, SALTUS_CROSSING, SALTUS_AT, SALTUS_EVERY };

/* A jump is taken when its trigger has come and in_jump_set agrees. SALTUS_WHEN needs in_jump_set alone. */
typedef struct saltus_jump {
  const char* name;
  int32_t trigger;
  size_t guard;        /* of an edge */
  const double* times; /* SALTUS_AT: the times. SALTUS_EVERY: the period. */
  size_t time_count;
  int32_t stops;     /* the run ends after it */
  int32_t label;     /* if not 0, taking it also uses up the triggers of all jumps with this label */
  int32_t automaton; /* where it belongs, or -1; this and the next two are for reports */
  int32_t from, to;  /* modes; -1 is any mode, and no change */
} saltus_jump;

/* A silent jump is the plugin's own bookkeeping: it leaves j alone and is in no result. An urgent SALTUS_WHEN
 * jump does not wait under `priority: flow`. */
enum { SALTUS_SILENT = 1, SALTUS_URGENT = 2 };

/* Each function must give the same answer whenever it is given the same point. Any may be NULL. */
typedef struct saltus_system {
  /* Completes the initial state, which holds NaN where neither the model nor a declaration gave a value. */
  int (*start)(void* self, double t, double* x, int32_t* modes);
  /* Writes every element of dx. A system without it is discrete: it only jumps. */
  int (*flow)(void* self, const saltus_point* p, double* dx);
  /* Writes every guard. One that does not apply in the current mode is the constant 1. */
  int (*guards)(void* self, const saltus_point* p, double* z);
  /* The sets. Each writes 0 or 1; the defaults are 1, 1 and 0. The target ends a run as `converged`. */
  int (*in_flow_set)(void* self, const saltus_point* p, int* inside);
  int (*in_jump_set)(void* self, size_t jump, const saltus_point* p, int* inside);
  int (*in_target_set)(void* self, const saltus_point* p, int* inside);
  /* The jump map. x and modes arrive as copies of p's. A call does not mean that the jump is taken. */
  int (*jump)(void* self, size_t jump, const saltus_point* p, double* x, int32_t* modes);
  int (*outputs)(void* self, const saltus_point* p, double* y);
} saltus_system;

/* ---- Objectives ---- */

/* `hessian` and `constant` may be NULL in a plugin's table, and never are in the host's. */
typedef struct saltus_objective {
  size_t (*dimension)(void* self);
  /* Writes those of f(x), f(x) - f* and the gradient whose pointers are set. An unknown gap is NaN. */
  int (*evaluate)(void* self, const double* x, double* f, double* gap, double* gradient);
  /* Writes those of H(x) v and <H(x) v, v> whose pointers are set. */
  int (*hessian)(void* self, const double* x, const double* v, double* product, double* curvature);
  /* "L", "ell", "mu", "H" or "f_star"; NaN if unknown. It is asked only when needed, so it may be costly. */
  int (*constant)(void* self, const char* name, double* value);
} saltus_objective;

/* ---- The host ---- */

enum { SALTUS_ERROR, SALTUS_WARNING, SALTUS_INFO };

/* Parameters are declared in create, and the rest in create or prepare. Each kind is numbered from 0 in the
 * order of the calls. */
typedef struct saltus_host saltus_host;
struct saltus_host {
  size_t size;       /* of this structure in the host */
  double rtol, atol; /* the solver's tolerances */
  int32_t threads;   /* how many the instance may use; its results must not depend on that */

  const saltus_argument* (*parameter)(saltus_host* host, const saltus_parameter* parameter);
  /* Records the value that the plugin chose for a parameter that the model left out. */
  void (*chose)(saltus_host* host, const char* parameter, double value);
  /* An error in create or prepare refuses the model; report all that are independent. `place` may be NULL,
   * and `offset` counts bytes into its text. */
  void (*report)(saltus_host* host, int32_t level, const saltus_node* place, size_t offset,
                 const char* message);
  /* Reads the YAML file that a scalar names, relative to the scalar's own file. NULL after an error. */
  const saltus_node* (*load)(saltus_host* host, const saltus_node* path);
  /* The model's `objective`, with the constants that the model states. Asking for it makes it required. In
   * create, a missing or refused one is a placeholder of dimension 0. */
  const saltus_objective* (*objective)(saltus_host* host, void** self);

  void (*state)(saltus_host* host, const saltus_variable* state);
  void (*output)(saltus_host* host, const saltus_variable* output);
  void (*guard)(saltus_host* host, const char* name, uint32_t flags);
  void (*jump)(saltus_host* host, const saltus_jump* jump);
  /* A set of modes, of which one is current. The only automaton of a system is named "". */
  void (*automaton)(saltus_host* host, const char* name, const char* const* modes, size_t count);
  /* A count that the plugin keeps until destroy, such as "gradient_evaluations". */
  void (*counter)(saltus_host* host, const char* name, const uint64_t* count);

  /* Older hosts end here, so check `size` before calling the rest. */
  /* A state that is in no result. These follow all other states in x, in the order of their declaration. */
  void (*hidden_state)(saltus_host* host, double initial);
  /* As `jump`, with SALTUS_SILENT or SALTUS_URGENT. */
  void (*flagged_jump)(saltus_host* host, const saltus_jump* jump, uint32_t flags);
  /* The numbers that a node lists, or those of the data file that it names. If `column` is not NULL, only the
   * column of that name need hold numbers. NULL after an error. */
  const saltus_matrix* (*data)(saltus_host* host, const saltus_node* node, const char* column);
  /* The absolute path of the file that a scalar names, relative to its own file. NULL after an error. */
  const char* (*path)(saltus_host* host, const saltus_node* scalar);
  /* The table of an extension of the model's objective, and the `self` for it; or NULL. */
  const void* (*objective_extension)(saltus_host* host, const char* name, void** self);
  /* The value for which SALTUS_VARIATION is wanted of this instance, or NULL. */
  const saltus_node* varied;
};

typedef struct saltus_plugin {
  uint32_t interface_version; /* first in every version */
  const char* name;
  const char* help;
  void* (*create)(saltus_host* host); /* NULL after an error; `host` lives until destroy */
  int (*prepare)(void* self);         /* may be NULL */
  void (*destroy)(void* self);
  const saltus_system* system; /* exactly one of these two is set */
  const saltus_objective* objective;
  /* After prepare: the table of the named extension, or NULL. May be NULL. */
  const void* (*extension)(void* self, const char* name);
} saltus_plugin;

__attribute__((visibility("default"))) extern const saltus_plugin saltus_plugin_entry;

/* ---- Extensions. Each holds the point's modes and signs fixed. ---- */

/* Exact derivatives in the direction (dt, dx), in place of finite differences. Either may be NULL. */
#define SALTUS_DERIVATIVES "saltus.derivatives/1"
typedef struct saltus_derivatives {
  int (*flow)(void* self, const saltus_point* p, double dt, const double* dx, double* df);
  int (*guards)(void* self, const saltus_point* p, double dt, const double* dx, double* dz);
} saltus_derivatives;

/* Exact derivatives for `--derivative`, in place of differences. An instance offers them only if it knows
 * what host->varied is: the `node` of one of its arguments, say. Each is the derivative in the direction (dt,
 * dx) while that value changes at the rate 1. Any may be NULL. The instance is not run, and has no memory. */
#define SALTUS_VARIATION "saltus.variation/1"
typedef struct saltus_variation {
  int (*start)(void* self, double t, double* dx); /* of the initial state; dx arrives as zeros */
  int (*flow)(void* self, const saltus_point* p, double dt, const double* dx, double* df);
  int (*guards)(void* self, const saltus_point* p, double dt, const double* dx, double* dz);
  /* Of the new state. dnext arrives as a copy of dx. */
  int (*jump)(void* self, size_t jump, const saltus_point* p, double dt, const double* dx, double* dnext);
  int (*outputs)(void* self, const saltus_point* p, double dt, const double* dx, double* dy);
} saltus_variation;

/* Taylor series of the flow from p, for the `taylor` solver. With s = (t - p->t) / unit, it writes the
 * coefficient of s^k for k = 0 ... order: state i at x[i * (order + 1) + k], and likewise guard i in z. */
#define SALTUS_SERIES "saltus.series/1"
typedef struct saltus_series {
  int (*expand)(void* self, const saltus_point* p, double unit, size_t order, double* x, double* z);
} saltus_series;

/* Bounds on each guard over the box with opposite corners p and (t, x); infinite where none is known. They
 * reveal pulses too narrow for any sample to touch. Guards that are all affine have no need of it. */
#define SALTUS_ENCLOSURE "saltus.enclosure/1"
typedef struct saltus_enclosure {
  int (*guards)(void* self, const saltus_point* p, double t, const double* x, double* lower, double* upper);
} saltus_enclosure;

/* Terms of the flow that can be negligible at both ends of a step and large between them. Each has a height:
 * about half the logarithm of its size. No step passes over a point where one is higher, by more than 1, than
 * at both of its ends. `heights` bounds them from above over the box with opposite corners p and (t, x). */
#define SALTUS_PULSES "saltus.pulses/1"
typedef struct saltus_pulses {
  size_t count;
  int (*heights)(void* self, const saltus_point* p, double t, const double* x, double* upper);
} saltus_pulses;

/* Which states each rate reads, in any mode, as compressed rows with ascending columns. Hidden states
 * count. It is asked for only if the system is large and stiff, and the arrays live until destroy. Both stay
 * NULL if they are not known. */
#define SALTUS_SPARSITY "saltus.sparsity/1"
typedef struct saltus_sparsity {
  int (*pattern)(void* self, const int32_t** row_starts, const int32_t** columns);
} saltus_sparsity;

/* A run has failed at p, or could not get past it. *reason arrives as NULL, and may be set to a sentence that
 * names the cause. It lives until the next call or destroy. */
#define SALTUS_DIAGNOSIS "saltus.diagnosis/1"
typedef struct saltus_diagnosis {
  int (*explain)(void* self, const saltus_point* p, const char** reason);
} saltus_diagnosis;

/* Which guards apply at p. One that does not has no value and no sign, whatever `guards` writes for it.
 * Without this extension, a guard does not apply while it is the constant 1 that a change of mode made it. */
#define SALTUS_ACTIVITY "saltus.activity/1"
typedef struct saltus_activity {
  int (*guards)(void* self, const saltus_point* p, uint8_t* applies);
} saltus_activity;

/* Settings for a model that leaves them out. The values arrive as NaN, and may stay so. Either may be NULL.
 */
#define SALTUS_DEFAULTS "saltus.defaults/1"
typedef struct saltus_defaults {
  int (*experiment)(void* self, double* start, double* end, double* rtol);
  /* The typical size of each element of the states, by which `atol` is scaled. It is asked after `start`. */
  int (*nominals)(void* self, double* x);
} saltus_defaults;

/* For an objective that fits a model to data: writes that model's coefficients at x, one for each variable.
 */
#define SALTUS_COEFFICIENTS "saltus.coefficients/1"
typedef struct saltus_coefficients {
  int (*at)(void* self, const double* x, double* coefficients);
} saltus_coefficients;

/* What it means that the state is in the target set. */
#define SALTUS_TARGET "saltus.target/1"
typedef struct saltus_target {
  /* Called once, where the target set has ended a run. With *met = 0 the run ends as `stalled`, not as
   * `converged`. The reason is a sentence for the summary, and lives until the next call or destroy. */
  int (*explain)(void* self, const saltus_point* p, int* met, const char** reason);
} saltus_target;

/* For a system that remembers more than x and the modes: pending times, a random generator, another tool's
 * model. Its other functions may read that memory, which changes in these calls alone. Any may be NULL. */
#define SALTUS_MEMORY "saltus.memory/1"
typedef struct saltus_memory {
  /* A run begins at p. An instance may be run several times. */
  int (*begin)(void* self, const saltus_point* p);
  /* As saltus_system.jump, but this jump is taken. That function then serves only to try jumps, and if it is
   * NULL none is tried, so the run cannot go on past Zeno. */
  int (*take)(void* self, size_t jump, const saltus_point* p, double* x, int32_t* modes);
  /* A flow has reached p for good: the end of a solver's step, or an event. *stop arrives as 0, and 1 ends
   * the flow there so that the jump sets are read. */
  int (*flowed)(void* self, const saltus_point* p, int* stop);
  /* When a SALTUS_AT jump next comes, beside its declared times. *pending arrives as 0. It is asked after
   * `begin` and after each `take`, and the jump comes at once if the time is not in the future. */
  int (*next_time)(void* self, size_t jump, int* pending, double* t);
  /* The run is over, however it ended. Nothing more is evaluated until the next `begin`. */
  int (*end)(void* self);
} saltus_memory;

/* Guarantees: conditions on the parameters, and the claims about a run that follow from them. */
#define SALTUS_CERTIFICATE "saltus.certificate/1"

typedef struct saltus_condition {
  const char* name;
  const char* statement; /* such as "alpha <= 2 mu beta" */
  double margin;         /* how far inside it is; NaN if it cannot be checked */
  int32_t strict;        /* a margin of 0 breaks it */
  const char* parameter; /* the one to point at if it is broken, or NULL */
} saltus_condition;

enum { SALTUS_AT_MOST, SALTUS_AT_LEAST, SALTUS_MEASURE /* no bound: the greatest value is reported */ };

typedef struct saltus_claim {
  const char* name;
  const char* statement;
  int32_t kind;
  int32_t proved; /* 0 if a condition that it rests on is broken or unchecked */
} saltus_claim;

typedef struct saltus_guarantees {
  const saltus_condition* conditions;
  size_t condition_count;
  const saltus_claim* claims;
  size_t claim_count;
  double least_dwell; /* a proved lower bound on the time between jumps, or NaN */
} saltus_guarantees;

/* One claim at one point. It is broken if `observed` passes `bound` by more than `slack`. */
typedef struct saltus_reading {
  double observed, bound, slack;
} saltus_reading;

enum { SALTUS_FLOWED, SALTUS_BEFORE_JUMP, SALTUS_AFTER_JUMP };

typedef struct saltus_certificate {
  /* Called at the first point of a run. The arrays live until the next call or destroy. */
  int (*certify)(void* self, const saltus_point* p, saltus_guarantees* guarantees);
  /* Called in order after each step and on both sides of each jump, so it may remember earlier points. There
   * is a reading for each claim; `observed` arrives as NaN and stays so where the claim says nothing. */
  int (*observe)(void* self, const saltus_point* p, int32_t moment, size_t jump, saltus_reading* readings);
} saltus_certificate;

#ifdef __cplusplus
}
#endif
#endif
