// Real transforms by FFTW. Only its execute functions are thread-safe, so all else happens under one lock. Each length
// has one pair of plans for the whole process, made for aligned arrays; other arrays are copied, so the bits are the same.
#include "addon.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

// Plans are chosen by counting operations, never by timing them.
enum { FFTW_ESTIMATE = 1 << 6 };

typedef struct Plans {
  size_t n;
  void *forward, *inverse;
  struct Plans *next;
} Plans;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *library;
static Plans *known;
static struct {
  void *(*plan_forward)(int n, double *values, double *spectrum, unsigned flags);
  void *(*plan_inverse)(int n, double *spectrum, double *values, unsigned flags);
  void (*forward)(void *plan, double *values, double *spectrum);
  void (*inverse)(void *plan, double *spectrum, double *values);
  void (*forget_wisdom)(void);
  int (*alignment_of)(double *array);
  const char *version;
} fftw;

static size_t spectrum_length(size_t n) { return 2 * (n / 2 + 1); }

// Room for n values, followed at padded(n) by room for their spectrum.
static double *staging(napi_env env, size_t n) { return workspace(env, padded(n) + spectrum_length(n)); }

// loadFftw(path): the library's version.
napi_value load_fftw(napi_env env, napi_callback_info info) {
  const Symbol symbols[] = {
      {"fftw_plan_dft_r2c_1d", &fftw.plan_forward},
      {"fftw_plan_dft_c2r_1d", &fftw.plan_inverse},
      {"fftw_execute_dft_r2c", &fftw.forward},
      {"fftw_execute_dft_c2r", &fftw.inverse},
      {"fftw_forget_wisdom", &fftw.forget_wisdom},
      {"fftw_alignment_of", &fftw.alignment_of},
      {"fftw_version", &fftw.version},
      {NULL, NULL},
  };
  napi_value argument, version = NULL;
  char path[4096];
  if (!read_arguments(env, info, 1, &argument) || !read_path(env, argument, path, sizeof path)) return NULL;
  pthread_mutex_lock(&lock);
  if (!library) library = open_library(env, path, symbols);
  if (library) napi_create_string_utf8(env, fftw.version, NAPI_AUTO_LENGTH, &version);
  pthread_mutex_unlock(&lock);
  return version;
}

static Plans *find_plans(int n, double *values) {
  if (!library) return NULL;
  for (Plans *plans = known; plans; plans = plans->next) {
    if (plans->n == (size_t)n) return plans;
  }
  Plans *plans = malloc(sizeof *plans);
  if (!plans) return NULL;
  // A plan must not depend on which lengths were planned before it.
  fftw.forget_wisdom();
  plans->forward = fftw.plan_forward(n, values, values + padded(n), FFTW_ESTIMATE);
  plans->inverse = fftw.plan_inverse(n, values + padded(n), values, FFTW_ESTIMATE);
  if (!plans->forward || !plans->inverse) {
    free(plans);
    return NULL;
  }
  plans->n = n;
  plans->next = known;
  return known = plans;
}

static const Plans *plans_of(napi_env env, napi_callback_info info) {
  void *plans = NULL;
  napi_get_cb_info(env, info, NULL, NULL, NULL, &plans);
  return plans;
}

// forward(values, spectrum)
static napi_value forward(napi_env env, napi_callback_info info) {
  const Plans *plans = plans_of(env, info);
  size_t n = plans->n, length = spectrum_length(n);
  napi_value given[2];
  double *values, *spectrum, *room;
  if (!read_arguments(env, info, 2, given) || !read_matrix(env, given[0], n, 1, &values) ||
      !read_matrix(env, given[1], length, 1, &spectrum) || !(room = staging(env, n))) {
    return NULL;
  }
  bool overlap = (uintptr_t)values < (uintptr_t)(spectrum + length) && (uintptr_t)spectrum < (uintptr_t)(values + n);
  if (overlap || fftw.alignment_of(values) != 0) values = memcpy(room, values, n * sizeof *values);
  double *result = fftw.alignment_of(spectrum) == 0 ? spectrum : room + padded(n);
  fftw.forward(plans->forward, values, result);
  if (result != spectrum) memcpy(spectrum, result, length * sizeof *result);
  return NULL;
}

VECTORISED static void apply_symbol(size_t length, const double *spectrum, const double *symbol,
                                    double *restrict product) {
  for (size_t i = 0; i < length; i += 2) {
    product[i] = spectrum[i] * symbol[i] - spectrum[i + 1] * symbol[i + 1];
    product[i + 1] = spectrum[i] * symbol[i + 1] + spectrum[i + 1] * symbol[i];
  }
}

// inverse(spectrum, symbol, values). FFTW's inverse destroys its input, which here is only the product.
static napi_value inverse(napi_env env, napi_callback_info info) {
  const Plans *plans = plans_of(env, info);
  size_t n = plans->n, length = spectrum_length(n);
  napi_value given[3];
  double *spectrum, *symbol, *values, *room;
  if (!read_arguments(env, info, 3, given) || !read_matrix(env, given[0], length, 1, &spectrum) ||
      !read_matrix(env, given[1], length, 1, &symbol) || !read_matrix(env, given[2], n, 1, &values) ||
      !(room = staging(env, n))) {
    return NULL;
  }
  double *product = room + padded(n);
  apply_symbol(length, spectrum, symbol, product);
  product[1] = 0;
  if (n % 2 == 0) product[n + 1] = 0;
  double *result = fftw.alignment_of(values) == 0 ? values : room;
  fftw.inverse(plans->inverse, product, result);
  if (result != values) memcpy(values, result, n * sizeof *result);
  return NULL;
}

// planFft(n): { forward, inverse }
napi_value plan_fft(napi_env env, napi_callback_info info) {
  napi_value argument, transforms;
  int n;
  double *room;
  if (!read_arguments(env, info, 1, &argument) || !read_size(env, argument, &n) ||
      !(n > 0 || refuse(env, "a transform needs at least one value")) || !(room = staging(env, n))) {
    return NULL;
  }
  pthread_mutex_lock(&lock);
  Plans *plans = find_plans(n, room);
  pthread_mutex_unlock(&lock);
  if (!plans) {
    refuse(env, "FFTW is not loaded, or could not plan the transform");
    return NULL;
  }
  const napi_property_descriptor methods[] = {
      {"forward", NULL, forward, NULL, NULL, NULL, napi_enumerable, plans},
      {"inverse", NULL, inverse, NULL, NULL, NULL, napi_enumerable, plans},
  };
  if (napi_create_object(env, &transforms) != napi_ok) return NULL;
  napi_define_properties(env, transforms, 2, methods);
  return transforms;
}
