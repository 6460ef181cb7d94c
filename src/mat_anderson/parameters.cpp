// The model's parameters as options, as text and as C functions.
#include <ildlm/ildlm.h>

#include <algorithm>

#include "mat_anderson/input_files.hpp"
#include "mat_anderson/parameter_access.hpp"

namespace ildlm::anderson {
namespace {

using models::boundary_names;
using models::distribution_names;
using models::most_axes;

// Nobody who supplies a potential expects the default disorder on top of it.
void give_potential(Anderson& model, std::shared_ptr<const Potential> potential, bool disorder_is_chosen) {
  if (potential && !disorder_is_chosen) model.disorder = 0;
  model.given_potential = std::move(potential);
}

template <class Text>
std::string along_axes(const Anderson& model, Text text_of_axis) {
  std::string text = text_of_axis(0);
  for (int axis = 1; axis < model.dimension; ++axis) text += concat(",", text_of_axis(axis));
  return text;
}

std::string anisotropy_text(const Anderson& model) {
  return along_axes(model, [&](int axis) { return exact_text(model.anisotropy[axis]); });
}

void read_sides(const TextOptions& options, bool dimension_given, Anderson& model) {
  const auto words =
      options.list("-mat_anderson_sides", "Sites along each axis; the letter M stands for the size",
                   "MatAndersonSetSides", along_axes(model, [&](int axis) {
                     return model.sides[axis] == Anderson::follows_size ? "M" : exact_text(model.sides[axis]);
                   }));
  if (words.empty()) return;
  const auto count = static_cast<PetscInt>(words.size());
  if (count > most_axes || (dimension_given && count != model.dimension)) {
    throw Error(PETSC_ERR_ARG_INCOMP, "-mat_anderson_sides needs one entry for each of ",
                dimension_given ? exact_text(model.dimension) : "up to 6", " dimensions, not ", count);
  }
  model.dimension = count;
  model.sides.fill(Anderson::follows_size);
  for (int axis = 0; axis < count; ++axis) {
    if (words[axis] == "M" || words[axis] == "m") continue;
    model.sides[axis] = parse_number<PetscInt>(words[axis]).value_or(0);
    if (model.sides[axis] < 1) {
      throw Error(PETSC_ERR_ARG_WRONG,
                  "-mat_anderson_sides needs whole numbers from 1, or the letter M for the "
                  "size, as in M,M,5; got '",
                  words[axis], "'");
    }
  }
}

void read_for_each_axis(const char* option, const std::vector<std::string>& words, const char* what,
                        std::int64_t dimension, std::array<double, most_axes>& numbers) {
  if (words.empty()) return;
  if (std::ssize(words) != dimension) {
    throw Error(PETSC_ERR_ARG_INCOMP, option, " needs one ", what, " for each of ", dimension,
                " dimensions, not ", words.size());
  }
  for (int axis = 0; axis < dimension; ++axis)
    numbers[axis] = parse_option_value<PetscReal>(option, words[axis]);
}

void read_anisotropy(const TextOptions& options, Anderson& model) {
  constexpr const char* option = "-mat_anderson_anisotropy";
  const auto words = options.list(option, "Factor on the bonds along each axis", "MatAndersonSetAnisotropy",
                                  anisotropy_text(model));
  read_for_each_axis(option, words, "factor", model.dimension, model.anisotropy);
}

void read_twist(const TextOptions& options, Anderson& model) {
  constexpr const char* option = "-mat_anderson_twist";
  auto words = options.list(option, "Phase across the boundary of each axis, in turns, or random",
                            "MatAndersonSetTwist", model.twist_text());
  if (words.empty()) return;
  model.twist = {};
  model.has_random_twist = words == std::vector<std::string>{"random"};
  if (!model.has_random_twist) read_for_each_axis(option, words, "phase", model.dimension, model.twist);
}

void read_lattice(const TextOptions& options, MPI_Comm comm, Anderson& model) {
  const auto name = options.text("-mat_anderson_lattice",
                                 "cubic, lieb, honeycomb, triangular, kagome, bcc, fcc or random_regular",
                                 "MatAndersonSetLattice", model.lattice_name);
  const auto path =
      options.text("-mat_anderson_cell", "Text file with the orbitals and hoppings of a unit cell",
                   "MatAndersonLoadCell", "");
  if (name && path)
    throw Error(PETSC_ERR_ARG_INCOMP, "Give only one of -mat_anderson_lattice and -mat_anderson_cell");
  if (path && path->empty()) throw Error(PETSC_ERR_ARG_WRONG, "-mat_anderson_cell needs a file name");
  if (path) model.give_cell(read_cell(comm, *path));
  if (name) with_petsc_codes([&] { model.choose_lattice(*name, anderson_prefix); });
}

}  // namespace

void set_from_options(Mat mat, compat::OptionItems PetscOptionsObject, Anderson model) {
  Context& context = context_of(mat);
  const TextOptions options(PetscOptionsObject);
  const auto read = [&](const char* option, const char* help, const char* setter, auto& value) {
    return number_option(PetscOptionsObject, option, help, setter, value);
  };
  read_lattice(options, comm_of(mat), model);
  read("-mat_anderson_degree", "Edges at each vertex of a random regular graph", "MatAndersonSetDegree",
       model.degree);
  auto size = static_cast<PetscInt>(model.size);
  const bool size_given =
      read("-mat_anderson_size", "Cells along each side, or vertices", "MatAndersonSetSize", size);
  model.size = size;
  const bool dimension_given =
      read("-mat_anderson_dimension", "From 1 to 6", "MatAndersonSetDimension", model.dimension);
  with_petsc_codes([&] { model.check_dimension(anderson_prefix); });
  read_sides(options, dimension_given, model);
  if (size_given && model.sides_following_size() == 0) {
    throw Error(PETSC_ERR_ARG_INCOMP,
                "The size has no effect, since -mat_anderson_sides fixes every side: "
                "leave it out, or write M for the sides that follow it");
  }
  const bool disorder_given = read("-mat_anderson_disorder", "Width W of the on-site energies",
                                   "MatAndersonSetDisorder", model.disorder);
  options.choice("-mat_anderson_distribution", "box, gaussian, cauchy or binary",
                 "MatAndersonSetDistribution", distribution_names, model.distribution);
  if (read("-mat_anderson_concentration", "Share of the sites at +W/2 in binary disorder",
           "MatAndersonSetConcentration", model.concentration) &&
      model.distribution != models::Distribution::binary) {
    throw Error(PETSC_ERR_ARG_INCOMP, "-mat_anderson_concentration needs -mat_anderson_distribution binary");
  }
  read("-mat_anderson_seed", "Seed of the random numbers", "MatAndersonSetSeed", model.seed);
  options.choice("-mat_anderson_boundary", "periodic or hardwall", "MatAndersonSetBoundary", boundary_names,
                 model.boundary);
  read("-mat_anderson_onsite", "Mean on-site energy", "MatAndersonSetOnsite", model.onsite);
  read("-mat_anderson_hopping", "Mean hopping", "MatAndersonSetHopping", model.hopping);
  read("-mat_anderson_hopping_disorder", "Width of the hoppings", "MatAndersonSetHoppingDisorder",
       model.hopping_disorder);
  read_anisotropy(options, model);
  read("-mat_anderson_flux", "Magnetic flux quanta per plaquette (complex scalars)", "MatAndersonSetFlux",
       model.flux);
  read("-mat_anderson_phase_disorder", "Width of the bonds' random phases, in turns (complex scalars)",
       "MatAndersonSetPhaseDisorder", model.phase_disorder);
  read_twist(options, model);
  options.choice("-mat_anderson_spin_orbit", "none or su2", "MatAndersonSetSpinOrbit",
                 models::spin_orbit_names, model.spin_orbit);
  if (const auto path =
          options.text("-mat_anderson_potential_file", "Text file with an energy to add on each site",
                       "MatAndersonSetPotential", "")) {
    if (path->empty()) throw Error(PETSC_ERR_ARG_WRONG, "-mat_anderson_potential_file needs a file name");
    give_potential(model, read_potential(comm_of(mat), *path), disorder_given || context.disorder_is_chosen);
  }
  set_model(mat, model);
  context.size_is_chosen |= size_given;
  context.disorder_is_chosen |= disorder_given;
}

void view_model(const Anderson& model, PetscViewer ascii) {
  std::string text =
      concat("size ", model.reported_size(), ", disorder ", model.disorder, ", seed ", model.seed,
             ", boundary ", boundary_names[static_cast<size_t>(model.boundary)], ", onsite ", model.onsite,
             ", hopping ", model.hopping, ", hopping disorder ", model.hopping_disorder, ", flux ",
             model.flux, ", phase disorder ", model.phase_disorder);
  check(PetscViewerASCIIPrintf(ascii, "%s\n", text.c_str()));
  text = concat("shape ", model.shape_text(), ", anisotropy ", anisotropy_text(model), ", distribution ",
                distribution_names[static_cast<size_t>(model.distribution)]);
  if (model.distribution == models::Distribution::binary)
    text += concat(", concentration ", model.concentration);
  if (model.lattice_name != models::cubic) text += ", lattice " + model.lattice_name;
  if (model.is_graph()) text += concat(", degree ", model.degree);
  if (model.spin_orbit == models::SpinOrbit::su2) text += ", spin-orbit coupling su2";
  if (model.is_twisted()) text += ", twist " + model.twist_text();
  if (model.given_potential) text += ", with a given potential";
  check(PetscViewerASCIIPrintf(ascii, "%s\n", text.c_str()));
}

}  // namespace ildlm::anderson

using ildlm::anderson::Anderson;
using ildlm::anderson::axes;
using ildlm::anderson::change_model;
using ildlm::anderson::Context;
using ildlm::anderson::get_parameter;
using ildlm::anderson::model_of;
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
  return set_parameter<Anderson>(A, &Anderson::size, size, &Context::size_is_chosen);
}

PetscErrorCode MatAndersonGetSize(Mat A, PetscInt* size) {
  return ildlm::guard([&] { *size = static_cast<PetscInt>(model_of<Anderson>(A).reported_size()); });
}

PetscErrorCode MatAndersonSetDisorder(Mat A, PetscReal width) {
  return set_parameter<Anderson>(A, &Anderson::disorder, width, &Context::disorder_is_chosen);
}

PetscErrorCode MatAndersonGetDisorder(Mat A, PetscReal* width) {
  return get_parameter<Anderson>(A, &Anderson::disorder, width);
}

PetscErrorCode MatAndersonSetSeed(Mat A, uint64_t seed) {
  return set_parameter<Anderson>(A, &Anderson::seed, seed);
}

PetscErrorCode MatAndersonGetSeed(Mat A, uint64_t* seed) {
  return get_parameter<Anderson>(A, &Anderson::seed, seed);
}

PetscErrorCode MatAndersonSetBoundary(Mat A, MatAndersonBoundary boundary) {
  return set_parameter<Anderson>(A, &Anderson::boundary, boundary);
}

PetscErrorCode MatAndersonGetBoundary(Mat A, MatAndersonBoundary* boundary) {
  return get_parameter<Anderson>(A, &Anderson::boundary, boundary);
}

PetscErrorCode MatAndersonSetOnsite(Mat A, PetscReal mean) {
  return set_parameter<Anderson>(A, &Anderson::onsite, mean);
}

PetscErrorCode MatAndersonGetOnsite(Mat A, PetscReal* mean) {
  return get_parameter<Anderson>(A, &Anderson::onsite, mean);
}

PetscErrorCode MatAndersonSetHopping(Mat A, PetscReal mean) {
  return set_parameter<Anderson>(A, &Anderson::hopping, mean);
}

PetscErrorCode MatAndersonGetHopping(Mat A, PetscReal* mean) {
  return get_parameter<Anderson>(A, &Anderson::hopping, mean);
}

PetscErrorCode MatAndersonSetHoppingDisorder(Mat A, PetscReal width) {
  return set_parameter<Anderson>(A, &Anderson::hopping_disorder, width);
}

PetscErrorCode MatAndersonGetHoppingDisorder(Mat A, PetscReal* width) {
  return get_parameter<Anderson>(A, &Anderson::hopping_disorder, width);
}

PetscErrorCode MatAndersonSetFlux(Mat A, PetscReal quanta_per_plaquette) {
  return set_parameter<Anderson>(A, &Anderson::flux, quanta_per_plaquette);
}

PetscErrorCode MatAndersonGetFlux(Mat A, PetscReal* quanta_per_plaquette) {
  return get_parameter<Anderson>(A, &Anderson::flux, quanta_per_plaquette);
}

PetscErrorCode MatAndersonSetPhaseDisorder(Mat A, PetscReal width_in_turns) {
  return set_parameter<Anderson>(A, &Anderson::phase_disorder, width_in_turns);
}

PetscErrorCode MatAndersonGetPhaseDisorder(Mat A, PetscReal* width_in_turns) {
  return get_parameter<Anderson>(A, &Anderson::phase_disorder, width_in_turns);
}

PetscErrorCode MatAndersonSetDistribution(Mat A, MatAndersonDistribution distribution) {
  return set_parameter<Anderson>(A, &Anderson::distribution, distribution);
}

PetscErrorCode MatAndersonGetDistribution(Mat A, MatAndersonDistribution* distribution) {
  return get_parameter<Anderson>(A, &Anderson::distribution, distribution);
}

PetscErrorCode MatAndersonSetConcentration(Mat A, PetscReal share_of_upper_level) {
  return set_parameter<Anderson>(A, &Anderson::concentration, share_of_upper_level);
}

PetscErrorCode MatAndersonGetConcentration(Mat A, PetscReal* share_of_upper_level) {
  return get_parameter<Anderson>(A, &Anderson::concentration, share_of_upper_level);
}

PetscErrorCode MatAndersonSetDimension(Mat A, PetscInt dimension) {
  return set_parameter<Anderson>(A, &Anderson::dimension, dimension);
}

PetscErrorCode MatAndersonGetDimension(Mat A, PetscInt* dimension) {
  return get_parameter<Anderson>(A, &Anderson::dimension, dimension);
}

PetscErrorCode MatAndersonSetAnisotropy(Mat A, const PetscReal factors[3]) {
  return change_model<Anderson>(
      A, [=](Anderson& model) { std::copy_n(factors, axes, model.anisotropy.begin()); });
}

PetscErrorCode MatAndersonGetAnisotropy(Mat A, PetscReal factors[3]) {
  return ildlm::guard([&] { std::copy_n(model_of<Anderson>(A).anisotropy.begin(), axes, factors); });
}

PetscErrorCode MatAndersonSetSides(Mat A, const PetscInt sides[3]) {
  return change_model<Anderson>(A, [=](Anderson& model) { std::copy_n(sides, axes, model.sides.begin()); });
}

PetscErrorCode MatAndersonGetSides(Mat A, PetscInt sides[3]) {
  return ildlm::guard([&] { std::copy_n(model_of<Anderson>(A).sides.begin(), axes, sides); });
}

PetscErrorCode MatAndersonGetShape(Mat A, PetscInt shape[3]) {
  return ildlm::guard([&] { std::copy_n(model_of<Anderson>(A).lattice().sides.begin(), axes, shape); });
}

PetscErrorCode MatAndersonSetLattice(Mat A, const char name[]) {
  return change_model<Anderson>(A, [=](Anderson& model) {
    model.choose_lattice(name != nullptr ? name : "", ildlm::anderson::anderson_prefix);
  });
}

PetscErrorCode MatAndersonGetLattice(Mat A, const char* name[]) {
  return ildlm::guard([&] { *name = model_of<Anderson>(A).lattice_name.c_str(); });
}

PetscErrorCode MatAndersonLoadCell(Mat A, const char path[]) {
  return change_model<Anderson>(A, [=](Anderson& model) {
    model.give_cell(ildlm::anderson::read_cell(ildlm::comm_of(A), path != nullptr ? path : ""));
  });
}

PetscErrorCode MatAndersonSetDegree(Mat A, PetscInt degree) {
  return set_parameter<Anderson>(A, &Anderson::degree, degree);
}

PetscErrorCode MatAndersonGetDegree(Mat A, PetscInt* degree) {
  return get_parameter<Anderson>(A, &Anderson::degree, degree);
}

PetscErrorCode MatAndersonSetSpinOrbit(Mat A, MatAndersonSpinOrbit coupling) {
  return set_parameter<Anderson>(A, &Anderson::spin_orbit, coupling);
}

PetscErrorCode MatAndersonGetSpinOrbit(Mat A, MatAndersonSpinOrbit* coupling) {
  return get_parameter<Anderson>(A, &Anderson::spin_orbit, coupling);
}

PetscErrorCode MatAndersonSetTwist(Mat A, PetscBool is_random, const PetscReal turns[]) {
  return change_model<Anderson>(A, [=](Anderson& model) {
    model.has_random_twist = is_random == PETSC_TRUE;
    model.twist = {};
    if (!model.has_random_twist && turns != nullptr) std::copy_n(turns, model.dimension, model.twist.begin());
  });
}

PetscErrorCode MatAndersonGetTwist(Mat A, PetscBool* is_random, PetscReal turns[]) {
  return ildlm::guard([&] {
    const auto& model = model_of<Anderson>(A);
    if (is_random != nullptr) *is_random = model.has_random_twist ? PETSC_TRUE : PETSC_FALSE;
    for (int axis = 0; turns != nullptr && axis < model.dimension; ++axis)
      turns[axis] = model.twist_along(axis);
  });
}

PetscErrorCode MatAndersonSetPotential(Mat A, PetscInt count, const PetscReal values[]) {
  namespace anderson = ildlm::anderson;
  return change_model<Anderson>(A, [=](Anderson& model) {
    anderson::give_potential(model, anderson::copy_potential(ildlm::comm_of(A), count, values),
                             anderson::context_of(A).disorder_is_chosen);
  });
}

PetscErrorCode MatAndersonGetPotential(Mat A, PetscInt* count, const PetscReal* values[]) {
  return ildlm::guard([&] {
    const auto& potential = model_of<Anderson>(A).given_potential;
    *count = potential ? static_cast<PetscInt>(potential->values.size()) : 0;
    *values = potential ? potential->values.data() : nullptr;
  });
}
