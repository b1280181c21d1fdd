// Matrix kernels. To Fortran a row-major matrix is its own transpose, so factors swap places and lower becomes upper.
// LAPACK works on aligned copies, as the vector routines beneath it may order their sums by address.
#include "openblas.h"

#include <string.h>

// dsyevd's work space of about 2n² values must be countable in an int.
enum { LARGEST_EIGEN_ORDER = 32000 };

// multiply(transposeA, transposeB, m, n, k, alpha, a, b, beta, c), as Cᵀ = alpha·op(B)ᵀ·op(A)ᵀ + beta·Cᵀ.
napi_value multiply(napi_env env, napi_callback_info info) {
  napi_value given[10];
  bool transpose_a, transpose_b;
  int m, n, k;
  double alpha, beta, *a, *b, *c;
  if (!read_arguments(env, info, 10, given) || !read_flag(env, given[0], &transpose_a) ||
      !read_flag(env, given[1], &transpose_b) || !read_size(env, given[2], &m) || !read_size(env, given[3], &n) ||
      !read_size(env, given[4], &k) || !read_number(env, given[5], &alpha) || !read_matrix(env, given[6], m, k, &a) ||
      !read_matrix(env, given[7], k, n, &b) || !read_number(env, given[8], &beta) ||
      !read_matrix(env, given[9], m, n, &c) || m == 0 || n == 0) {
    return NULL;
  }
  // Even an empty matrix needs a leading dimension of at least 1.
  int inner = k > 0 ? k : 1;
  const Blas *blas = enter_blas(env);
  if (!blas) return NULL;
  blas->dgemm(transpose_b ? "T" : "N", transpose_a ? "T" : "N", &n, &m, &k, &alpha, b, transpose_b ? &inner : &n, a,
              transpose_a ? &m : &inner, &beta, c, &n, 1, 1);
  leave_blas();
  return NULL;
}

// symmetricEigen(n, a, values): whether it converged. Divide and conquer keeps up with QL for small orders, where it
// falls back on it, and wins from about 40.
napi_value symmetric_eigen(napi_env env, napi_callback_info info) {
  napi_value given[3];
  int n, status;
  double *a, *values;
  if (!read_arguments(env, info, 3, given) || !read_size(env, given[0], &n) || !read_matrix(env, given[1], n, n, &a) ||
      !read_matrix(env, given[2], n, 1, &values)) {
    return NULL;
  }
  if (n == 0) return make_flag(env, true);
  if (n > LARGEST_EIGEN_ORDER) {
    refuse(env, "an eigendecomposition is limited to order 32000");
    return NULL;
  }
  // The documented minimum, plus room for blocks of 64 reflectors. LAPACK picks its block size by the room that it is
  // told of, so this must depend on n alone.
  int work_size = 1 + 6 * n + 2 * n * n + 64 * (n + 65);
  int index_size = 3 + 5 * n;
  size_t entries = (size_t)n * n;
  double *vectors = workspace(env, padded(entries) + padded(n) + padded(work_size) + index_size);
  if (!vectors) return NULL;
  double *found = vectors + padded(entries);
  double *work = found + padded(n);
  int *indices = (int *)(work + padded(work_size));
  memcpy(vectors, a, entries * sizeof *a);

  const Blas *blas = enter_blas(env);
  if (!blas) return NULL;
  blas->dsyevd("V", "U", &n, vectors, &n, found, work, &work_size, indices, &index_size, &status, 1, 1);
  leave_blas();
  memcpy(a, vectors, entries * sizeof *a);
  memcpy(values, found, n * sizeof *values);
  return make_flag(env, status == 0);
}

// cholesky(n, a): whether a is positive definite.
napi_value cholesky(napi_env env, napi_callback_info info) {
  napi_value given[2];
  int n, status;
  double *a;
  if (!read_arguments(env, info, 2, given) || !read_size(env, given[0], &n) || !read_matrix(env, given[1], n, n, &a)) {
    return NULL;
  }
  if (n == 0) return make_flag(env, true);
  size_t order = n;
  double *factor = workspace(env, order * order);
  if (!factor) return NULL;
  memcpy(factor, a, order * order * sizeof *a);

  const Blas *blas = enter_blas(env);
  if (!blas) return NULL;
  blas->dpotrf("U", &n, factor, &n, &status, 1);
  leave_blas();
  bool definite = status == 0;
  for (size_t i = 0; i < order; i++) {
    for (size_t j = 0; j < order; j++) a[i * order + j] = j <= i ? factor[i * order + j] : 0;
    // OpenBLAS lets a NaN pivot through.
    if (!(a[i * order + i] > 0)) definite = false;
  }
  return make_flag(env, definite);
}

// solveLower(transposed, n, columns, k, b), as Xᵀ·op(K)ᵀ = Bᵀ.
napi_value solve_lower(napi_env env, napi_callback_info info) {
  napi_value given[5];
  bool transposed;
  int n, columns;
  double *k, *b, one = 1;
  if (!read_arguments(env, info, 5, given) || !read_flag(env, given[0], &transposed) || !read_size(env, given[1], &n) ||
      !read_size(env, given[2], &columns) || !read_matrix(env, given[3], n, n, &k) ||
      !read_matrix(env, given[4], n, columns, &b) || n == 0 || columns == 0) {
    return NULL;
  }
  const Blas *blas = enter_blas(env);
  if (!blas) return NULL;
  blas->dtrsm("R", "U", transposed ? "T" : "N", "N", &columns, &n, &one, k, &n, b, &columns, 1, 1, 1, 1);
  leave_blas();
  return NULL;
}
