#include "one_blas_thread.hpp"

#include <dlfcn.h>

namespace ildlm::python {
namespace {

/// Null unless this module or a library that it links has the function.
template <class Function>
Function* linked_function(const char* name) {
  static void* const module = [] {
    Dl_info own{};
    dladdr(static_cast<const void*>(&module), &own);
    return dlopen(own.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  }();
  return module == nullptr ? nullptr : reinterpret_cast<Function*>(dlsym(module, name));
}

struct ThreadCount {
  int (*get)();
  void (*set)(int);

  ThreadCount(const char* get_count, const char* set_count)
      : get(linked_function<int()>(get_count)), set(linked_function<void(int)>(set_count)) {}

  /// Returns the count as it was, or 0 without the library.
  [[nodiscard]] int reduce() const {
    if (get == nullptr || set == nullptr) return 0;
    const int before = get();
    if (before > 1) set(1);
    return before;
  }
  void restore(int before) const {
    if (before > 1) set(before);
  }
};

struct Libraries {
  /// OpenMP and MKL keep a count for each thread.
  ThreadCount openmp{"omp_get_max_threads", "omp_set_num_threads"};
  int (*exchange_mkl_threads)(int) = linked_function<int(int)>("MKL_Set_Num_Threads_Local");
  /// OpenBLAS has one for the process, which the last of our callers puts back.
  ThreadCount openblas{"openblas_get_num_threads", "openblas_set_num_threads"};
  int openblas_threads = 0;
  int callers = 0;
};

Libraries& libraries() {
  static Libraries found;
  return found;
}

}  // namespace

OneBlasThread::OneBlasThread() {
  Libraries& blas = libraries();
  if (blas.callers++ == 0) blas.openblas_threads = blas.openblas.reduce();
  openmp_threads_ = blas.openmp.reduce();
  if (blas.exchange_mkl_threads != nullptr) mkl_threads_ = blas.exchange_mkl_threads(1);
}

OneBlasThread::~OneBlasThread() {
  Libraries& blas = libraries();
  if (blas.exchange_mkl_threads != nullptr) blas.exchange_mkl_threads(mkl_threads_);
  blas.openmp.restore(openmp_threads_);
  if (--blas.callers == 0) blas.openblas.restore(blas.openblas_threads);
}

}  // namespace ildlm::python
