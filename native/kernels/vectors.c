// Fused updates and the maximum norm. Each sum starts at zero and takes its terms in order, without fused
// multiply-adds, so the bits equal those of the portable loops on every processor.
#include "addon.h"

#include <stdlib.h>
#include <string.h>

// Values taken from each vector at a time, so that inputs shared by several updates stay in cache.
enum { CHUNK = 256 };

typedef double Lanes __attribute__((vector_size(32), aligned(8), may_alias));

// An update is a step that holds its output and number of terms, followed by a step for each term.
typedef struct {
  double *vector;
  union {
    size_t terms;
    double coefficient;
  };
} Step;

typedef struct {
  size_t length, count;
  Step steps[];
} Program;

// Every input value is read before the output value at its index is written, so an output may be its own input.
VECTORISED static void run(const Program *program) {
  const Step *last = program->steps + program->count;
  for (size_t start = 0; start < program->length; start += CHUNK) {
    size_t end = start + CHUNK < program->length ? start + CHUNK : program->length;
    for (const Step *update = program->steps, *next; update < last; update = next) {
      next = update + 1 + update->terms;
      double *out = update->vector;
      size_t i = start;
      for (; i + 16 <= end; i += 16) {
        Lanes sum0 = {0}, sum1 = {0}, sum2 = {0}, sum3 = {0};
        for (const Step *term = update + 1; term < next; term++) {
          const Lanes *input = (const Lanes *)(term->vector + i);
          sum0 += term->coefficient * input[0];
          sum1 += term->coefficient * input[1];
          sum2 += term->coefficient * input[2];
          sum3 += term->coefficient * input[3];
        }
        Lanes *result = (Lanes *)(out + i);
        result[0] = sum0;
        result[1] = sum1;
        result[2] = sum2;
        result[3] = sum3;
      }
      for (; i < end; i++) {
        double sum = 0;
        for (const Step *term = update + 1; term < next; term++) sum += term->coefficient * term->vector[i];
        out[i] = sum;
      }
    }
  }
}

static napi_value apply(napi_env env, napi_callback_info info) {
  void *program;
  if (napi_get_cb_info(env, info, NULL, NULL, NULL, &program) == napi_ok) run(program);
  return NULL;
}

static void free_program(napi_env env, void *program, void *hint) { free(program); }

// Fills in the steps, and copies the vectors into `kept`, a list that JavaScript cannot change.
static bool read_steps(napi_env env, napi_value vectors, napi_value numbers, Program *program, napi_value kept) {
  for (uint32_t i = 0; i < program->count; i++) {
    napi_value vector;
    size_t length;
    if (napi_get_element(env, vectors, i, &vector) != napi_ok || napi_set_element(env, kept, i, vector) != napi_ok ||
        !read_vector(env, vector, &program->steps[i].vector, &length)) {
      return false;
    }
    if (i == 0) program->length = length;
    if (length != program->length) return refuse(env, "fused vectors must be equally long");
  }
  double *number;
  if (!read_matrix(env, numbers, program->count, 1, &number)) return false;
  for (size_t i = 0; i < program->count;) {
    double terms = number[i];
    if (!(terms >= 0 && terms < program->count - i)) return refuse(env, "an update has too few inputs");
    size_t left = program->steps[i++].terms = (size_t)terms;
    for (; left > 0; left--, i++) program->steps[i].coefficient = number[i];
  }
  return napi_object_freeze(env, kept) == napi_ok;
}

// fuse(vectors, numbers): a function that applies the updates. Both lists have one entry for each step.
napi_value fuse(napi_env env, napi_callback_info info) {
  napi_value given[2], kept, function;
  uint32_t count;
  if (!read_arguments(env, info, 2, given) ||
      !(napi_get_array_length(env, given[0], &count) == napi_ok || refuse(env, "expected an array")) ||
      napi_create_array(env, &kept) != napi_ok) {
    return NULL;
  }
  Program *program = count <= INT_MAX / sizeof(Step) ? calloc(1, sizeof *program + count * sizeof(Step)) : NULL;
  if (!program) {
    refuse(env, "out of memory");
    return NULL;
  }
  program->count = count;
  // The function owns the vectors through a fixed property. A counted reference would hold them until the finaliser
  // runs, which waits for the event loop.
  const napi_property_descriptor owner = {"vectors", NULL, NULL, NULL, NULL, kept, napi_default, NULL};
  if (!read_steps(env, given[0], given[1], program, kept) ||
      napi_create_function(env, "applyUpdates", NAPI_AUTO_LENGTH, apply, program, &function) != napi_ok ||
      napi_define_properties(env, function, 1, &owner) != napi_ok ||
      napi_add_finalizer(env, function, program, free_program, NULL, NULL) != napi_ok) {
    free(program);
    return NULL;
  }
  return function;
}

static inline int64_t larger_magnitude(int64_t largest, const double *value) {
  int64_t bits;
  memcpy(&bits, value, sizeof bits);
  bits &= INT64_MAX;
  return bits > largest ? bits : largest;
}

// Without their sign, doubles order as their bit patterns do, and NaN lies above infinity.
VECTORISED static double largest_magnitude(const double *values, size_t length) {
  int64_t lanes[16] = {0}, largest = 0;
  size_t i = 0;
  for (; i + 16 <= length; i += 16) {
    for (size_t lane = 0; lane < 16; lane++) lanes[lane] = larger_magnitude(lanes[lane], values + i + lane);
  }
  for (; i < length; i++) largest = larger_magnitude(largest, values + i);
  for (size_t lane = 0; lane < 16; lane++) largest = lanes[lane] > largest ? lanes[lane] : largest;
  double magnitude;
  memcpy(&magnitude, &largest, sizeof magnitude);
  return magnitude;
}

// maxNorm(values)
napi_value max_norm(napi_env env, napi_callback_info info) {
  napi_value argument, norm = NULL;
  double *values;
  size_t length;
  if (read_arguments(env, info, 1, &argument) && read_vector(env, argument, &values, &length)) {
    napi_create_double(env, largest_magnitude(values, length), &norm);
  }
  return norm;
}
