// Loads OpenBLAS once for the process, keeps it on the calling thread, and limits how many threads are inside it.
#include "openblas.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// What openblas_get_parallel returns.
enum { SERIAL = 0, PTHREADS = 1, OPENMP = 2 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t vacancy = PTHREAD_COND_INITIALIZER;
static int vacancies;
static void *library;
static Blas blas;
static int threading;
static char config[256];
static char core[64];

const Blas *enter_blas(napi_env env) {
  pthread_mutex_lock(&lock);
  bool loaded = library != NULL;
  if (loaded) {
    while (vacancies == 0) pthread_cond_wait(&vacancy, &lock);
    vacancies--;
  }
  pthread_mutex_unlock(&lock);
  if (!loaded) refuse(env, "OpenBLAS is not loaded");
  return loaded ? &blas : NULL;
}

void leave_blas(void) {
  pthread_mutex_lock(&lock);
  vacancies++;
  pthread_mutex_unlock(&lock);
  pthread_cond_signal(&vacancy);
}

// As it loads, OpenBLAS starts a spinning thread for each processor that the loading thread may use, so that thread is
// shown only one. Setting OPENBLAS_NUM_THREADS instead would race with other threads and reach child processes.
static void *open_without_pool(napi_env env, const char *path, const Symbol *symbols) {
#ifdef __linux__
  cpu_set_t all, one;
  int current = sched_getcpu();
  if (current >= 0 && sched_getaffinity(0, sizeof all, &all) == 0) {
    CPU_ZERO(&one);
    CPU_SET(current, &one);
    sched_setaffinity(0, sizeof one, &one);
    void *opened = open_library(env, path, symbols);
    sched_setaffinity(0, sizeof all, &all);
    return opened;
  }
#endif
  return open_library(env, path, symbols);
}

// A serial build hands out its work buffers without a lock unless it was made with USE_LOCKING, which it does not
// report and which Debian's lacks: simultaneous calls give wrong numbers. Threaded builds lock, and have
// max(50, 2·MAX_THREADS) buffers.
static int safe_callers(void) {
  if (threading == SERIAL) return 1;
  const char *limit = strstr(config, "MAX_THREADS=");
  int threads = limit ? atoi(limit + strlen("MAX_THREADS=")) : 0;
  return threads > 25 ? threads : 25;
}

static bool open_blas(napi_env env, const char *path) {
  const char *(*get_config)(void);
  const char *(*get_corename)(void);
  int (*get_parallel)(void);
  void (*set_num_threads)(int);
  const Symbol symbols[] = {
      {"openblas_get_config", &get_config},
      {"openblas_get_corename", &get_corename},
      {"openblas_get_parallel", &get_parallel},
      {"openblas_set_num_threads", &set_num_threads},
      {"dgemm_", &blas.dgemm},
      {"dtrsm_", &blas.dtrsm},
      {"dpotrf_", &blas.dpotrf},
      {"dsyevd_", &blas.dsyevd},
      {NULL, NULL},
  };
  void *opened = open_without_pool(env, path, symbols);
  if (!opened) return false;
  snprintf(config, sizeof config, "%s", get_config());
  if (strstr(config, "USE64BITINT")) {
    dlclose(opened);
    return refuse(env, "this OpenBLAS takes 64-bit integers, not the usual 32-bit ones");
  }
  snprintf(core, sizeof core, "%s", get_corename());
  threading = get_parallel();
  set_num_threads(1);
  vacancies = safe_callers();
  library = opened;
  return true;
}

// loadBlas(path): { config, core, concurrent }. Each thread calls it before its first use of the library.
napi_value load_blas(napi_env env, napi_callback_info info) {
  napi_value argument, result, text;
  char path[4096];
  if (!read_arguments(env, info, 1, &argument) || !read_path(env, argument, path, sizeof path)) return NULL;
  pthread_mutex_lock(&lock);
  bool loaded = library || open_blas(env, path);
  pthread_mutex_unlock(&lock);
  if (!loaded) return NULL;

  // An OpenMP build follows OpenMP's thread count, which each thread sets for itself.
  if (threading == OPENMP) {
    void (*set_num_threads)(int) = (void (*)(int))dlsym(library, "omp_set_num_threads");
    if (set_num_threads) set_num_threads(1);
  }
  bool made = napi_create_object(env, &result) == napi_ok &&
              napi_create_string_utf8(env, config, NAPI_AUTO_LENGTH, &text) == napi_ok &&
              napi_set_named_property(env, result, "config", text) == napi_ok &&
              napi_create_string_utf8(env, core, NAPI_AUTO_LENGTH, &text) == napi_ok &&
              napi_set_named_property(env, result, "core", text) == napi_ok &&
              napi_set_named_property(env, result, "concurrent", make_flag(env, threading != SERIAL)) == napi_ok;
  return made ? result : NULL;
}
