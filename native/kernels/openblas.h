#ifndef STRETTO_OPENBLAS_H
#define STRETTO_OPENBLAS_H

#include "addon.h"

// The Fortran interface: arguments by reference, then the length of each string by value.
typedef struct {
  void (*dgemm)(const char *transa, const char *transb, const int *m, const int *n, const int *k, const double *alpha,
                const double *a, const int *lda, const double *b, const int *ldb, const double *beta, double *c,
                const int *ldc, size_t, size_t);
  void (*dtrsm)(const char *side, const char *uplo, const char *transa, const char *diag, const int *m, const int *n,
                const double *alpha, const double *a, const int *lda, double *b, const int *ldb, size_t, size_t, size_t,
                size_t);
  void (*dpotrf)(const char *uplo, const int *n, double *a, const int *lda, int *info, size_t);
  void (*dsyevd)(const char *jobz, const char *uplo, const int *n, double *a, const int *lda, double *w, double *work,
                 const int *lwork, int *iwork, const int *liwork, int *info, size_t, size_t);
} Blas;

// Waits until the library can take another caller. NULL, with an exception, if it is not loaded.
const Blas *enter_blas(napi_env env);
void leave_blas(void);

#endif
