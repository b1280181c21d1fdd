// Node has no way to block on a pipe for a limited time.
#include <poll.h>

#include "addon.h"

// (descriptor, writing, milliseconds): whether it is ready, or closed.
napi_value poll_descriptor(napi_env env, napi_callback_info info) {
  napi_value arguments[3];
  int descriptor, milliseconds;
  bool writing;
  if (!read_arguments(env, info, 3, arguments) || !read_size(env, arguments[0], &descriptor) ||
      !read_flag(env, arguments[1], &writing) || !read_size(env, arguments[2], &milliseconds)) {
    return NULL;
  }
  struct pollfd watched = {descriptor, writing ? POLLOUT : POLLIN, 0};
  return make_flag(env, poll(&watched, 1, milliseconds) > 0);
}
