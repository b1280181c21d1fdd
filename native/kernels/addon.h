#ifndef STRETTO_ADDON_H
#define STRETTO_ADDON_H

#include <limits.h>
#include <node_api.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// One binary serves every processor: the dynamic linker picks the clone. That needs glibc's indirect functions.
#if defined(__x86_64__) && defined(__GLIBC__) && (!defined(__clang__) || __clang_major__ >= 14)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

// Whatever returns false or NULL below has thrown a JavaScript exception.

bool refuse(napi_env env, const char *message);
bool read_arguments(napi_env env, napi_callback_info info, size_t count, napi_value *arguments);
bool read_size(napi_env env, napi_value value, int *size);
bool read_number(napi_env env, napi_value value, double *number);
bool read_flag(napi_env env, napi_value value, bool *flag);
bool read_path(napi_env env, napi_value value, char *path, size_t capacity);
bool read_vector(napi_env env, napi_value value, double **data, size_t *length);
bool read_matrix(napi_env env, napi_value value, size_t rows, size_t columns, double **data);
napi_value make_flag(napi_env env, bool flag);

// A count of values, rounded up to whole cache lines.
static inline size_t padded(size_t count) { return (count + 7) & ~(size_t)7; }

// This thread's reusable work space, aligned to a cache line and valid until the next call.
double *workspace(napi_env env, size_t count);

typedef struct {
  const char *name;
  void *target;
} Symbol;

// Opens a library and stores each symbol's address in its target. The list ends with a NULL name.
void *open_library(napi_env env, const char *path, const Symbol *symbols);

napi_value load_blas(napi_env env, napi_callback_info info);
napi_value multiply(napi_env env, napi_callback_info info);
napi_value symmetric_eigen(napi_env env, napi_callback_info info);
napi_value cholesky(napi_env env, napi_callback_info info);
napi_value solve_lower(napi_env env, napi_callback_info info);
napi_value load_fftw(napi_env env, napi_callback_info info);
napi_value plan_fft(napi_env env, napi_callback_info info);
napi_value fuse(napi_env env, napi_callback_info info);
napi_value max_norm(napi_env env, napi_callback_info info);
napi_value poll_descriptor(napi_env env, napi_callback_info info);

#endif
