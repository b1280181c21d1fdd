/* Lorenz-96 for `stretto twin lorenz96 --model-command ./lorenz96`. */
#include "stretto.h"

enum { N = 40 };
static const double FORCING = 8, DT = 0.05;

static double x[N];

static void distribute_state(size_t dim_p, double *state_p) {
  for (size_t i = 0; i < dim_p; i++) x[i] = state_p[i];
}

static void collect_state(size_t dim_p, double *state_p) {
  for (size_t i = 0; i < dim_p; i++) state_p[i] = x[i];
}

/* The tendency at x + distance * along. */
static void tendency(double distance, const double *along, double *f) {
  double y[N];
  for (int i = 0; i < N; i++) y[i] = x[i] + distance * along[i];
  for (int i = 0; i < N; i++) f[i] = (y[(i + 1) % N] - y[(i + N - 2) % N]) * y[(i + N - 1) % N] - y[i] + FORCING;
}

static void runge_kutta_step(void) {
  double k1[N], k2[N], k3[N], k4[N];
  tendency(0, x, k1);
  tendency(DT / 2, k1, k2);
  tendency(DT / 2, k2, k3);
  tendency(DT, k3, k4);
  for (int i = 0; i < N; i++) x[i] += DT / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
}

int main(void) {
  stretto_model model = {.dim_p = N, .dt = DT, .distribute_state = distribute_state, .collect_state = collect_state};
  stretto_forecast forecast;
  while (stretto_get_state(&model, &forecast)) {
    for (int step = 0; step < forecast.nsteps; step++) runge_kutta_step();
    stretto_put_state(&model);
  }
  return 0;
}
