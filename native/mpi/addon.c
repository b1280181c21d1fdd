// Non-blocking point-to-point MPI on typed arrays. Only `init` and `finalize` wait for other ranks.
#include <limits.h>
#include <mpi.h>
#include <node_api.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

// A send or receive in flight. The reference keeps its array alive; it is NULL in a free slot.
typedef struct {
  MPI_Request request;
  napi_ref array;
  int next_free;
} Transfer;

// MPI starts once in a process, so this state is the process's, and belongs to the thread that started it.
static napi_env owner;
static MPI_Comm world = MPI_COMM_NULL;
static Transfer *transfers;
static int capacity;
static int first_free = -1;

// Whatever returns false or NULL below has thrown a JavaScript exception.

static bool refuse(napi_env env, const char *message) {
  napi_throw_error(env, NULL, message);
  return false;
}

static bool succeeded(napi_env env, const char *call, int code) {
  if (code == MPI_SUCCESS) return true;
  char reason[MPI_MAX_ERROR_STRING] = "unknown error", message[MPI_MAX_ERROR_STRING + 64];
  int length;
  MPI_Error_string(code, reason, &length);
  snprintf(message, sizeof message, "%s failed: %s", call, reason);
  return refuse(env, message);
}

static bool running(napi_env env) {
  return (env == owner && world != MPI_COMM_NULL) || refuse(env, "MPI is not running on this thread");
}

static bool read_arguments(napi_env env, napi_callback_info info, size_t count, napi_value *arguments) {
  return napi_get_cb_info(env, info, &count, arguments, NULL, NULL) == napi_ok && running(env);
}

static bool read_integer(napi_env env, napi_value value, int *integer) {
  return napi_get_value_int32(env, value, integer) == napi_ok || refuse(env, "expected an integer");
}

static bool read_array(napi_env env, napi_value value, void **data, int *count, MPI_Datatype *datatype) {
  napi_typedarray_type type;
  size_t length;
  if (napi_get_typedarray_info(env, value, &type, &length, data, NULL, NULL) != napi_ok ||
      (type != napi_float64_array && type != napi_uint8_array)) {
    return refuse(env, "expected a Float64Array or a Uint8Array");
  }
  if (length > INT_MAX) return refuse(env, "an MPI message holds at most 2147483647 values");
  *count = (int)length;
  *datatype = type == napi_float64_array ? MPI_DOUBLE : MPI_BYTE;
  return true;
}

static napi_value make_integer(napi_env env, int integer) {
  napi_value value = NULL;
  napi_create_int32(env, integer, &value);
  return value;
}

static napi_value make_pair(napi_env env, int first, int second) {
  napi_value pair = NULL;
  napi_create_array_with_length(env, 2, &pair);
  napi_set_element(env, pair, 0, make_integer(env, first));
  napi_set_element(env, pair, 1, make_integer(env, second));
  return pair;
}

static bool have_free_slot(napi_env env) {
  if (first_free >= 0) return true;
  int larger = capacity ? 2 * capacity : 64;
  Transfer *grown = realloc(transfers, (size_t)larger * sizeof *grown);
  if (!grown) return refuse(env, "out of memory");
  for (int slot = capacity; slot < larger; slot++) {
    grown[slot] = (Transfer){MPI_REQUEST_NULL, NULL, first_free};
    first_free = slot;
  }
  transfers = grown;
  capacity = larger;
  return true;
}

static napi_value library(napi_env env, napi_callback_info info) {
  char version[MPI_MAX_LIBRARY_VERSION_STRING] = "";
  int length;
  napi_value text = NULL;
  MPI_Get_library_version(version, &length);
  napi_create_string_utf8(env, version, NAPI_AUTO_LENGTH, &text);
  return text;
}

static napi_value init(napi_env env, napi_callback_info info) {
  int started, provided, rank, size;
  MPI_Initialized(&started);
  if (started) return refuse(env, "MPI starts only once in a process"), NULL;
  if (!succeeded(env, "MPI_Init_thread", MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided))) return NULL;
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  world = MPI_COMM_WORLD;
  owner = env;
  MPI_Comm_rank(world, &rank);
  MPI_Comm_size(world, &size);
  return make_pair(env, rank, size);
}

static napi_value finalize(napi_env env, napi_callback_info info) {
  if (!running(env)) return NULL;
  world = MPI_COMM_NULL;
  succeeded(env, "MPI_Finalize", MPI_Finalize());
  return NULL;
}

static napi_value start_transfer(napi_env env, napi_callback_info info, bool sending) {
  napi_value arguments[3];
  void *data;
  int count, peer, tag;
  MPI_Datatype datatype;
  if (!read_arguments(env, info, 3, arguments) || !read_array(env, arguments[0], &data, &count, &datatype) ||
      !read_integer(env, arguments[1], &peer) || !read_integer(env, arguments[2], &tag) || !have_free_slot(env)) {
    return NULL;
  }
  int slot = first_free;
  Transfer *transfer = &transfers[slot];
  int code = sending ? MPI_Isend(data, count, datatype, peer, tag, world, &transfer->request)
                     : MPI_Irecv(data, count, datatype, peer, tag, world, &transfer->request);
  if (!succeeded(env, sending ? "MPI_Isend" : "MPI_Irecv", code)) return NULL;
  napi_create_reference(env, arguments[0], 1, &transfer->array);
  first_free = transfer->next_free;
  return make_integer(env, slot);
}

static napi_value start_send(napi_env env, napi_callback_info info) { return start_transfer(env, info, true); }

static napi_value start_receive(napi_env env, napi_callback_info info) { return start_transfer(env, info, false); }

static napi_value finished(napi_env env, napi_callback_info info) {
  napi_value argument, result = NULL;
  int slot, done = 0;
  if (!read_arguments(env, info, 1, &argument) || !read_integer(env, argument, &slot)) return NULL;
  if (slot < 0 || slot >= capacity || !transfers[slot].array) return refuse(env, "no such transfer"), NULL;
  Transfer *transfer = &transfers[slot];
  int code = MPI_Test(&transfer->request, &done, MPI_STATUS_IGNORE);
  if (done) {
    napi_delete_reference(env, transfer->array);
    *transfer = (Transfer){MPI_REQUEST_NULL, NULL, first_free};
    first_free = slot;
  }
  if (succeeded(env, "MPI_Test", code)) napi_get_boolean(env, done, &result);
  return result;
}

static napi_value probe(napi_env env, napi_callback_info info) {
  napi_value arguments[3];
  int source, tag, width, found, count;
  MPI_Status status;
  if (!read_arguments(env, info, 3, arguments) || !read_integer(env, arguments[0], &source) ||
      !read_integer(env, arguments[1], &tag) || !read_integer(env, arguments[2], &width) ||
      !succeeded(env, "MPI_Iprobe", MPI_Iprobe(source < 0 ? MPI_ANY_SOURCE : source, tag, world, &found, &status)) ||
      !found) {
    return NULL;
  }
  MPI_Get_count(&status, width == sizeof(double) ? MPI_DOUBLE : MPI_BYTE, &count);
  return make_pair(env, status.MPI_SOURCE, count);
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {.utf8name = "library", .method = library},       {.utf8name = "init", .method = init},
      {.utf8name = "finalize", .method = finalize},     {.utf8name = "send", .method = start_send},
      {.utf8name = "receive", .method = start_receive}, {.utf8name = "finished", .method = finished},
      {.utf8name = "probe", .method = probe},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
