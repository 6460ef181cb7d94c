#pragma once

namespace ildlm::python {

/// While it lives, the BLAS that we link runs this thread's calls in this thread. Our products are small, so
/// its own threads would only spin. A BLAS that NumPy brings along for itself is not touched.
///
/// Python's global lock must be held when one is made and when it is destroyed.
class OneBlasThread {
 public:
  OneBlasThread();
  OneBlasThread(const OneBlasThread&) = delete;
  OneBlasThread& operator=(const OneBlasThread&) = delete;
  ~OneBlasThread();

 private:
  int openmp_threads_ = 0;
  int mkl_threads_ = 0;
};

}  // namespace ildlm::python
