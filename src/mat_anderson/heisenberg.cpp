// The spin chain's parameters as options, as text and as C functions.
#include <ildlm/ildlm.h>

#include "mat_anderson/parameter_access.hpp"

namespace ildlm::anderson {

static_assert(MAT_HEISENBERG_OPEN == static_cast<int>(models::Boundary::hardwall));

void set_from_options(Mat mat, compat::OptionItems PetscOptionsObject, SpinChain model) {
  const auto read = [&](const char* option, const char* help, const char* setter, auto& value) {
    return number_option(PetscOptionsObject, option, help, setter, value);
  };
  const bool size_given =
      read("-mat_heisenberg_spins", "Number of spins", "MatHeisenbergSetSpins", model.spins);
  read("-mat_heisenberg_disorder", "The fields are uniform in [-W, W]", "MatHeisenbergSetDisorder",
       model.disorder);
  read("-mat_heisenberg_seed", "Seed of the random numbers", "MatHeisenbergSetSeed", model.seed);
  read("-mat_heisenberg_anisotropy", "Factor on the coupling along z", "MatHeisenbergSetAnisotropy",
       model.anisotropy);
  TextOptions(PetscOptionsObject)
      .choice("-mat_heisenberg_boundary", "periodic or open", "MatHeisenbergSetBoundary",
              SpinChain::boundary_names, model.boundary);
  if (double total = model.magnetization();
      read("-mat_heisenberg_magnetization", "The total S^z", "MatHeisenbergSetMagnetization", total))
    model.given_magnetization = total;
  set_model(mat, model);
  context_of(mat).size_is_chosen |= size_given;
}

void view_model(const SpinChain& model, PetscViewer ascii) {
  const std::string text =
      concat("spins ", model.spins, ", disorder ", model.disorder, ", seed ", model.seed, ", boundary ",
             SpinChain::boundary_names[static_cast<size_t>(model.boundary)], ", anisotropy ",
             model.anisotropy, ", magnetization ", model.magnetization());
  check(PetscViewerASCIIPrintf(ascii, "%s\n", text.c_str()));
}

}  // namespace ildlm::anderson

using ildlm::anderson::get_parameter;
using ildlm::anderson::set_parameter;
using ildlm::anderson::SpinChain;

PetscErrorCode MatCreateHeisenberg(MPI_Comm comm, PetscInt spins, PetscReal disorder, uint64_t seed, Mat* A) {
  PetscFunctionBegin;
  ildlm::Owned<Mat> mat;
  PetscCall(ILDLMRegisterAll());
  PetscCall(MatCreate(comm, mat.put()));
  PetscCall(MatSetType(mat, MATHEISENBERG));
  PetscCall(MatHeisenbergSetSpins(mat, spins));
  PetscCall(MatHeisenbergSetDisorder(mat, disorder));
  PetscCall(MatHeisenbergSetSeed(mat, seed));
  PetscCall(MatSetUp(mat));
  *A = mat.release();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatHeisenbergSetSpins(Mat A, PetscInt spins) {
  return set_parameter<SpinChain>(A, &SpinChain::spins, spins, &ildlm::anderson::Context::size_is_chosen);
}

PetscErrorCode MatHeisenbergGetSpins(Mat A, PetscInt* spins) {
  return get_parameter<SpinChain>(A, &SpinChain::spins, spins);
}

PetscErrorCode MatHeisenbergSetDisorder(Mat A, PetscReal disorder) {
  return set_parameter<SpinChain>(A, &SpinChain::disorder, disorder);
}

PetscErrorCode MatHeisenbergGetDisorder(Mat A, PetscReal* disorder) {
  return get_parameter<SpinChain>(A, &SpinChain::disorder, disorder);
}

PetscErrorCode MatHeisenbergSetSeed(Mat A, uint64_t seed) {
  return set_parameter<SpinChain>(A, &SpinChain::seed, seed);
}

PetscErrorCode MatHeisenbergGetSeed(Mat A, uint64_t* seed) {
  return get_parameter<SpinChain>(A, &SpinChain::seed, seed);
}

PetscErrorCode MatHeisenbergSetAnisotropy(Mat A, PetscReal anisotropy) {
  return set_parameter<SpinChain>(A, &SpinChain::anisotropy, anisotropy);
}

PetscErrorCode MatHeisenbergGetAnisotropy(Mat A, PetscReal* anisotropy) {
  return get_parameter<SpinChain>(A, &SpinChain::anisotropy, anisotropy);
}

PetscErrorCode MatHeisenbergSetBoundary(Mat A, MatHeisenbergBoundary boundary) {
  return set_parameter<SpinChain>(A, &SpinChain::boundary, boundary);
}

PetscErrorCode MatHeisenbergGetBoundary(Mat A, MatHeisenbergBoundary* boundary) {
  return get_parameter<SpinChain>(A, &SpinChain::boundary, boundary);
}

PetscErrorCode MatHeisenbergSetMagnetization(Mat A, PetscReal magnetization) {
  return set_parameter<SpinChain>(A, &SpinChain::given_magnetization, magnetization);
}

PetscErrorCode MatHeisenbergGetMagnetization(Mat A, PetscReal* magnetization) {
  return ildlm::guard([&] { *magnetization = ildlm::anderson::model_of<SpinChain>(A).magnetization(); });
}
