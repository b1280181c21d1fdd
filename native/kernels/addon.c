// The module's entry point, and the checks on every value that comes from JavaScript.
#include "addon.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool refuse(napi_env env, const char *message) {
  napi_throw_error(env, NULL, message);
  return false;
}

bool read_arguments(napi_env env, napi_callback_info info, size_t count, napi_value *arguments) {
  size_t given = count;
  return (napi_get_cb_info(env, info, &given, arguments, NULL, NULL) == napi_ok && given == count) ||
         refuse(env, "wrong number of arguments");
}

bool read_number(napi_env env, napi_value value, double *number) {
  return napi_get_value_double(env, value, number) == napi_ok || refuse(env, "expected a number");
}

bool read_size(napi_env env, napi_value value, int *size) {
  double number;
  if (!read_number(env, value, &number)) return false;
  if (!(number >= 0 && number <= INT_MAX) || number != (int)number) {
    return refuse(env, "a size must be a whole number from 0 to 2147483647");
  }
  *size = (int)number;
  return true;
}

bool read_flag(napi_env env, napi_value value, bool *flag) {
  return napi_get_value_bool(env, value, flag) == napi_ok || refuse(env, "expected a boolean");
}

bool read_path(napi_env env, napi_value value, char *path, size_t capacity) {
  size_t length;
  if (napi_get_value_string_utf8(env, value, path, capacity, &length) != napi_ok) return refuse(env, "expected a path");
  // A cut leaves up to three bytes unused, so as not to split a character.
  return length + 4 < capacity || refuse(env, "the path is too long");
}

bool read_vector(napi_env env, napi_value value, double **data, size_t *length) {
  napi_typedarray_type type;
  return (napi_get_typedarray_info(env, value, &type, length, (void **)data, NULL, NULL) == napi_ok &&
          type == napi_float64_array) ||
         refuse(env, "expected a Float64Array");
}

bool read_matrix(napi_env env, napi_value value, size_t rows, size_t columns, double **data) {
  size_t length, needed;
  return read_vector(env, value, data, &length) &&
         ((!__builtin_mul_overflow(rows, columns, &needed) && length >= needed) || refuse(env, "an array is too short"));
}

napi_value make_flag(napi_env env, bool flag) {
  napi_value value = NULL;
  napi_get_boolean(env, flag, &value);
  return value;
}

typedef struct {
  void *data;
  size_t capacity;
} Workspace;

double *workspace(napi_env env, size_t count) {
  Workspace *space;
  if (napi_get_instance_data(env, (void **)&space) != napi_ok) return NULL;
  if (count > space->capacity) {
    free(space->data);
    space->capacity = count;
    if (count > SIZE_MAX / sizeof(double) || posix_memalign(&space->data, 64, count * sizeof(double)) != 0) {
      *space = (Workspace){NULL, 0};
      refuse(env, "out of memory");
    }
  }
  return space->data;
}

static void free_workspace(napi_env env, void *space, void *hint) {
  free(((Workspace *)space)->data);
  free(space);
}

void *open_library(napi_env env, const char *path, const Symbol *symbols) {
  void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
  if (!library) {
    refuse(env, dlerror());
    return NULL;
  }
  for (; symbols->name; symbols++) {
    void *address = dlsym(library, symbols->name);
    if (!address) {
      char message[1024];
      snprintf(message, sizeof message, "%s has no %s", path, symbols->name);
      refuse(env, message);
      dlclose(library);
      return NULL;
    }
    memcpy(symbols->target, &address, sizeof address);
  }
  return library;
}

#define METHOD(name, function) {name, NULL, function, NULL, NULL, NULL, napi_enumerable, NULL}

NAPI_MODULE_INIT() {
  const napi_property_descriptor methods[] = {
      METHOD("loadBlas", load_blas), METHOD("multiply", multiply),      METHOD("symmetricEigen", symmetric_eigen),
      METHOD("cholesky", cholesky),  METHOD("solveLower", solve_lower), METHOD("loadFftw", load_fftw),
      METHOD("planFft", plan_fft),   METHOD("fuse", fuse),              METHOD("maxNorm", max_norm),
      METHOD("poll", poll_descriptor),
  };
  Workspace *space = calloc(1, sizeof *space);
  if (!space || napi_set_instance_data(env, space, free_workspace, NULL) != napi_ok) {
    free(space);
    refuse(env, "out of memory");
    return NULL;
  }
  napi_define_properties(env, exports, sizeof methods / sizeof *methods, methods);
  return exports;
}
