/* The C client of Stretto, for version 1 of its model protocol. Compile stretto.c with your program.
 * It needs C99 and POSIX. If it cannot go on, it says why and ends the process. */
#ifndef STRETTO_H
#define STRETTO_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- A model for ensemble assimilation ---- */

/* One member's forecast. Members count from 1. */
typedef struct {
  int member;
  int step;
  int nsteps;
  double time;
  size_t dim_p;
  double *state_p;
} stretto_forecast;

/* Anything may be left 0. The call-backs have PDAF's arguments. */
typedef struct {
  /* The length of this process's part of the state. A single process may leave it to the ensemble. */
  size_t dim_p;
  /* Its place among the model's MPI ranks; by default, what mpirun or srun says. */
  int rank, ranks;
  /* The length of a step, from which times are worked out: 1 by default. */
  double dt;
  /* For a model with fields of its own; both or neither. */
  void (*distribute_state)(size_t dim_p, double *state_p);
  void (*collect_state)(size_t dim_p, double *state_p);
  /* On entry the last three hold what the observations' steps call for. */
  void (*next_observation)(int stepnow, int *nsteps, int *doexit, double *time);
  /* Runs in a process of its own. Uinv has order x order elements. Returns 0 on success. */
  int (*prepoststep)(int step, size_t dim_p, int dim_ens, int dim_ens_p, int dim_obs_p, double *state_p, int order,
                     double *Uinv, double *ens_p);
} stretto_model;

/* Waits for the next forecast, and distributes its state. Returns 0 when the run is over.
 * A process that has been given no forecast by then exits here. */
int stretto_get_state(const stretto_model *model, stretto_forecast *forecast);

/* Collects the state, and hands it back. */
void stretto_put_state(const stretto_model *model);

enum { STRETTO_ANALYSIS, STRETTO_PREPOST, STRETTO_PREPOST_TWICE };

/* Likewise, saying what is to follow the phase, and whether the model's own loop counts the steps and cannot go back. */
void stretto_put_state_as(const stretto_model *model, int closing, int counts_steps);

/* ---- A PFASST problem: u' = f(u, t) + g(u, t), with f explicit and g implicit ---- */

typedef struct {
  /* From 1, the coarsest; 0 in `initial` and `exact`. */
  int level;
  /* The length of this level's vectors. */
  size_t n;
  /* In the order of `parameter_names`. */
  const double *parameters;
} stretto_level;

typedef struct {
  /* The solution's length on each level, from coarse to fine, or one for all. */
  int nlevels;
  const size_t *mpibuflen;
  /* Keys of PARAMS, with spaces between them, and their defaults. */
  const char *parameter_names;
  const double *parameter_defaults;
  void (*initial)(const stretto_level *, double *u);
  /* The rest may be absent; `implicit_part` comes with `solve`, and `restrict_to` with `interpolate`. */
  void (*exact)(const stretto_level *, double t, double *u);
  void (*explicit_part)(const stretto_level *, const double *u, double t, double *f);
  void (*implicit_part)(const stretto_level *, const double *u, double t, double *g);
  /* Solves u - a g(u, t) = rhs, and sets g. On entry u is the last iterate. */
  void (*solve)(const stretto_level *, const double *rhs, double a, double t, double *u, double *g);
  /* Between this level and the next coarser one, which has `coarse_n` values. */
  void (*restrict_to)(const stretto_level *, const double *fine, size_t coarse_n, double *coarse);
  void (*interpolate)(const stretto_level *, size_t coarse_n, const double *coarse, double *fine);
} stretto_problem;

/* Returns when the run is over. */
void stretto_serve_problem(const stretto_problem *problem);

/* ---- A land or an atmosphere ---- */

typedef struct {
  /* The number in the names of the member's files, and the component's own step, from 0. */
  int member, step;
  /* Seconds since 1970, and the step's length in seconds. */
  double time, length;
  int nx, ny, layers;
} stretto_tick;

typedef struct {
  size_t (*state_length)(const stretto_tick *);
  void (*start)(const stretto_tick *, double *state);
  /* For an atmosphere: sets the fields `weather.*`. */
  void (*offer)(const stretto_tick *, const double *state);
  void (*step)(const stretto_tick *, double *state);
} stretto_component;

/* Within a component's call-back: a field such as "weather.wind", or NULL if this call has none of that name. */
double *stretto_field(const char *name);

void stretto_serve_component(const stretto_component *component);

/* ---- For all ---- */

/* Reports that the work in hand has failed, and ends the process. */
void stretto_fail(const char *reason);

#ifdef __cplusplus
}
#endif

#endif
