#include "eps_block_davidson/pencil.hpp"

#include "plugin/error.hpp"
#include "plugin/events.hpp"

namespace ildlm::davidson {

BlockProduct::BlockProduct(Mat matrix) : matrix_(Owned<Mat>::share(matrix)) {
  check(PetscObjectQueryFunction(as_object(matrix), "MatMultInterleaved_C", &interleaved_));
  if (interleaved_ != nullptr) return;
  PetscBool is_aij = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(matrix), &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (!is_aij) {
    check(MatCreateVecs(matrix, input_.put(), output_.put()));
    return;
  }
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  check(MatCreateMAIJ(matrix, width, repeated_.put()));
  for (Owned<Vec>* view : {&input_, &output_}) {
    check(VecCreateMPIWithArray(comm_of(matrix), width, rows * width, PETSC_DECIDE, nullptr, view->put()));
  }
}

void BlockProduct::multiply(const Block& x, Block& y) const {
  const Logged logged(Event::multiply_block);
  if (interleaved_ != nullptr) return check(interleaved_(matrix_, width, x.data(), y.data()));
  if (repeated_ != nullptr) {
    check(VecPlaceArray(input_, x.data()));
    check(VecPlaceArray(output_, y.data()));
    check(MatMult(repeated_, input_, output_));
    check(VecResetArray(output_));
    return check(VecResetArray(input_));
  }
  for (int v = 0; v < width; ++v) {
    copy_to_vec(x, v, input_);
    check(MatMult(matrix_, input_, output_));
    copy_from_vec(output_, y, v);
  }
}

Pencil::Pencil(Mat a, Mat b, PetscReal target) : comm_(comm_of(a)), target_(target), stiffness_(a) {
  if (b == nullptr) return;
  mass_.emplace(b);
  PetscInt rows = 0;
  check(MatGetLocalSize(a, &rows, nullptr));
  check(collectively(comm_, [&] { scratch_.resize(std::int64_t{rows} * width); }));
}

void Pencil::multiply_shifted(const Block& x, Block& y, const Reals& shifts) {
  stiffness_.multiply(x, y);
  if (target_ == 0 && shifts == Reals{}) return;
  if (mass_) mass_->multiply(x, scratch_);
  Scalars factors;
  for (int v = 0; v < width; ++v) factors[v] = -target_ - shifts[v];
  add_scaled(y, factors, mass_ ? scratch_ : x);
}

void Pencil::multiply_mass(const Block& x, Block& y) const {
  mass_.value().multiply(x, y);
}

}  // namespace ildlm::davidson
