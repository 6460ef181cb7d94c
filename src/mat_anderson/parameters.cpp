// The model's parameters as options, as text and as C functions.
#include <ildlm/ildlm.h>

#include <array>

#include "mat_anderson/context.hpp"
#include "plugin/error.hpp"
#include "plugin/number_option.hpp"

namespace ildlm::anderson {
namespace {

constexpr std::array<const char*, 2> boundary_names{"periodic", "hardwall"};

template <class Value>
PetscErrorCode set_parameter(Mat mat, Value Model::*parameter, Value value) {
  return guard([&] {
    if (!is_anderson(mat)) return;
    Model model = context_of(mat).model;
    model.*parameter = value;
    set_model(mat, model);
  });
}

template <class Value>
PetscErrorCode get_parameter(Mat mat, Value Model::*parameter, Value* value) {
  return guard([&] {
    if (!is_anderson(mat)) throw Error(PETSC_ERR_ARG_WRONG, "The matrix is not of type " MATANDERSON);
    *value = context_of(mat).model.*parameter;
  });
}

MatAndersonBoundary boundary_option(compat::OptionItems PetscOptionsObject, MatAndersonBoundary current) {
  std::array<char, 64> name{};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsString("-mat_anderson_boundary", "periodic or hardwall", "MatAndersonSetBoundary",
                           boundary_names[current], name.data(), name.size(), &given));
  if (!given) return current;
  for (const auto boundary : {MAT_ANDERSON_PERIODIC, MAT_ANDERSON_HARDWALL}) {
    PetscBool matches = PETSC_FALSE;
    check(PetscStrcasecmp(name.data(), boundary_names[boundary], &matches));
    if (matches) return boundary;
  }
  throw Error(PETSC_ERR_ARG_WRONG, "-mat_anderson_boundary must be periodic or hardwall; got '", name.data(),
              "'");
}

}  // namespace

void set_from_options(Mat mat, compat::OptionItems PetscOptionsObject) {
  Model model = context_of(mat).model;
  const auto read = [&](const char* option, const char* help, const char* setter, auto& value) {
    return number_option(PetscOptionsObject, option, help, setter, value);
  };
  const bool size_given =
      read("-mat_anderson_size", "Sites along each side", "MatAndersonSetSize", model.size);
  read("-mat_anderson_disorder", "Width W of the on-site energies", "MatAndersonSetDisorder", model.disorder);
  read("-mat_anderson_seed", "Seed of the random numbers", "MatAndersonSetSeed", model.seed);
  model.boundary = boundary_option(PetscOptionsObject, model.boundary);
  read("-mat_anderson_onsite", "Mean on-site energy", "MatAndersonSetOnsite", model.onsite);
  read("-mat_anderson_hopping", "Mean hopping", "MatAndersonSetHopping", model.hopping);
  read("-mat_anderson_hopping_disorder", "Width of the hoppings", "MatAndersonSetHoppingDisorder",
       model.hopping_disorder);
  read("-mat_anderson_flux", "Magnetic flux quanta per plaquette (complex scalars)", "MatAndersonSetFlux",
       model.flux);
  read("-mat_anderson_phase_disorder", "Width of the bonds' random phases, in turns (complex scalars)",
       "MatAndersonSetPhaseDisorder", model.phase_disorder);
  set_model(mat, model);
  context_of(mat).size_is_chosen |= size_given;
}

void view_model(const Model& model, PetscViewer ascii) {
  const std::string text = concat("size ", model.size, ", disorder ", model.disorder, ", seed ", model.seed,
                                  ", boundary ", boundary_names[model.boundary], ", onsite ", model.onsite,
                                  ", hopping ", model.hopping, ", hopping disorder ", model.hopping_disorder,
                                  ", flux ", model.flux, ", phase disorder ", model.phase_disorder);
  check(PetscViewerASCIIPrintf(ascii, "%s\n", text.c_str()));
}

}  // namespace ildlm::anderson

using ildlm::anderson::get_parameter;
using ildlm::anderson::Model;
using ildlm::anderson::set_parameter;

PetscErrorCode MatCreateAnderson(MPI_Comm comm, PetscInt size, PetscReal disorder, uint64_t seed, Mat* A) {
  PetscFunctionBegin;
  ildlm::Owned<Mat> mat;
  PetscCall(ILDLMRegisterAll());
  PetscCall(MatCreate(comm, mat.put()));
  PetscCall(MatSetType(mat, MATANDERSON));
  PetscCall(MatAndersonSetSize(mat, size));
  PetscCall(MatAndersonSetDisorder(mat, disorder));
  PetscCall(MatAndersonSetSeed(mat, seed));
  PetscCall(MatSetUp(mat));
  *A = mat.release();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatAndersonSetSize(Mat A, PetscInt size) {
  PetscFunctionBegin;
  PetscCall(set_parameter(A, &Model::size, size));
  if (ildlm::anderson::is_anderson(A)) ildlm::anderson::context_of(A).size_is_chosen = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatAndersonGetSize(Mat A, PetscInt* size) {
  return get_parameter(A, &Model::size, size);
}

PetscErrorCode MatAndersonSetDisorder(Mat A, PetscReal width) {
  return set_parameter(A, &Model::disorder, width);
}

PetscErrorCode MatAndersonGetDisorder(Mat A, PetscReal* width) {
  return get_parameter(A, &Model::disorder, width);
}

PetscErrorCode MatAndersonSetSeed(Mat A, uint64_t seed) {
  return set_parameter(A, &Model::seed, seed);
}

PetscErrorCode MatAndersonGetSeed(Mat A, uint64_t* seed) {
  return get_parameter(A, &Model::seed, seed);
}

PetscErrorCode MatAndersonSetBoundary(Mat A, MatAndersonBoundary boundary) {
  return set_parameter(A, &Model::boundary, boundary);
}

PetscErrorCode MatAndersonGetBoundary(Mat A, MatAndersonBoundary* boundary) {
  return get_parameter(A, &Model::boundary, boundary);
}

PetscErrorCode MatAndersonSetOnsite(Mat A, PetscReal mean) {
  return set_parameter(A, &Model::onsite, mean);
}

PetscErrorCode MatAndersonGetOnsite(Mat A, PetscReal* mean) {
  return get_parameter(A, &Model::onsite, mean);
}

PetscErrorCode MatAndersonSetHopping(Mat A, PetscReal mean) {
  return set_parameter(A, &Model::hopping, mean);
}

PetscErrorCode MatAndersonGetHopping(Mat A, PetscReal* mean) {
  return get_parameter(A, &Model::hopping, mean);
}

PetscErrorCode MatAndersonSetHoppingDisorder(Mat A, PetscReal width) {
  return set_parameter(A, &Model::hopping_disorder, width);
}

PetscErrorCode MatAndersonGetHoppingDisorder(Mat A, PetscReal* width) {
  return get_parameter(A, &Model::hopping_disorder, width);
}

PetscErrorCode MatAndersonSetFlux(Mat A, PetscReal quanta_per_plaquette) {
  return set_parameter(A, &Model::flux, quanta_per_plaquette);
}

PetscErrorCode MatAndersonGetFlux(Mat A, PetscReal* quanta_per_plaquette) {
  return get_parameter(A, &Model::flux, quanta_per_plaquette);
}

PetscErrorCode MatAndersonSetPhaseDisorder(Mat A, PetscReal width_in_turns) {
  return set_parameter(A, &Model::phase_disorder, width_in_turns);
}

PetscErrorCode MatAndersonGetPhaseDisorder(Mat A, PetscReal* width_in_turns) {
  return get_parameter(A, &Model::phase_disorder, width_in_turns);
}
