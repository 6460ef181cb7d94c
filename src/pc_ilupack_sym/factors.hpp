// The factors of strategy/, on PETSc's scalars and MPI.
#pragma once

#include <petscmat.h>

#include "pc_ilupack_sym/strategy/strategy.hpp"
#include "support/error.hpp"

namespace ildlm::pc {

using strategy::Distribution;
using strategy::Recipe;
using strategy::Spread;
using strategy::Stage;
using strategy::Summary;
using strategy::Vectors;
using strategy::Work;
using Factors = strategy::Factors<PetscScalar>;
using Factorization = strategy::Factorization<PetscScalar>;
using SingleScalar = core::Single<PetscScalar>;
using DoubleScalar = core::Double<PetscScalar>;

template <class T>
class ScaledFactors : public strategy::ScaledFactors<T> {
 protected:
  ScaledFactors(MPI_Comm comm, core::Buffer<double> scale)
      : strategy::ScaledFactors<T>(std::move(scale)), comm_(comm) {}

 private:
  void sum_over_ranks(typename strategy::ScaledFactors<T>::Sizes& sizes) const final {
    check_mpi(
        MPI_Allreduce(MPI_IN_PLACE, sizes.data(), strategy::interleaved_width, MPI_DOUBLE, MPI_SUM, comm_));
  }
  void on_all_ranks(const std::function<void()>& step) const final { check(collectively(comm_, step)); }

  MPI_Comm comm_;
};

}  // namespace ildlm::pc
