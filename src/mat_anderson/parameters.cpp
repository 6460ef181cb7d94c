// The model's parameters as options, as text and as C functions.
#include <ildlm/ildlm.h>

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "mat_anderson/as_aij.hpp"
#include "support/error.hpp"
#include "support/number_option.hpp"

namespace ildlm::anderson {
namespace {

using Parameters = models::AndersonParameters;

constexpr std::array<const char*, 2> boundary_names{"periodic", "hardwall"};
constexpr std::array<const char*, 4> distribution_names{"box", "gaussian", "cauchy", "binary"};

// Like PETSc's own setters, ours pass over a matrix of another type. But a loop over seeds must not go on
// with one that has stopped being the model.
bool takes_parameters(Mat mat) {
  if (is_anderson(mat)) return true;
  if (!was_turned_into_aij(mat)) return false;
  throw Error(
      PETSC_ERR_ARG_WRONGSTATE,
      "An operation such as MatZeroRows() or MatAXPY() has turned this anderson matrix into AIJ, so it "
      "has no parameters any more: apply that operation to a MatDuplicate() instead");
}

template <class Field, class Value = Field>
PetscErrorCode set_parameter(Mat mat, Field Parameters::*parameter, Value value) {
  return guard([&] {
    if (!takes_parameters(mat)) return;
    Model model = context_of(mat).model;
    model.*parameter = static_cast<Field>(value);
    set_model(mat, model);
  });
}

const Model& model_of(Mat mat) {
  if (!takes_parameters(mat)) throw Error(PETSC_ERR_ARG_WRONG, "The matrix is not of type " MATANDERSON);
  return context_of(mat).model;
}

template <class Field, class Value>
PetscErrorCode get_parameter(Mat mat, Field Parameters::*parameter, Value* value) {
  return guard([&] { *value = static_cast<Value>(model_of(mat).*parameter); });
}

template <class Field, class Value>
PetscErrorCode get_for_each_axis(Mat mat, std::array<Field, axes> Parameters::*parameter, Value* values) {
  return guard([&] { std::copy_n((model_of(mat).*parameter).begin(), axes, values); });
}

// Nobody who supplies a potential expects the default disorder on top of it.
void give_potential(Model& model, std::shared_ptr<const Potential> potential, bool disorder_is_chosen) {
  if (potential && !disorder_is_chosen) model.disorder = 0;
  model.given_potential = std::move(potential);
}

// The options of one Mat, beyond single numbers.
class TextOptions {
 public:
  explicit TextOptions(compat::OptionItems items) : PetscOptionsObject(items) {}

  std::optional<std::string> text(const char* option, const char* help, const char* setter,
                                  const std::string& current) const {
    std::array<char, PETSC_MAX_PATH_LEN> value{};
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsString(option, help, setter, current.c_str(), value.data(), value.size(), &given));
    return given ? std::optional<std::string>(value.data()) : std::nullopt;
  }

  // `choices` lists the names in words.
  template <class Enum, size_t Count>
  void choice(const char* option, const char* choices, const char* setter,
              const std::array<const char*, Count>& names, Enum& value) const {
    const auto name = text(option, choices, setter, names[static_cast<size_t>(value)]);
    if (!name) return;
    for (size_t index = 0; index < Count; ++index) {
      PetscBool matches = PETSC_FALSE;
      check(PetscStrcasecmp(name->c_str(), names[index], &matches));
      if (!matches) continue;
      value = static_cast<Enum>(index);
      return;
    }
    throw Error(PETSC_ERR_ARG_WRONG, option, " must be ", choices, "; got '", *name, "'");
  }

  // The words between commas; none if the option is not given.
  std::vector<std::string> list(const char* option, const char* help, const char* setter,
                                const std::string& current) const {
    const auto words = text(option, help, setter, current);
    if (!words) return {};
    std::vector<std::string> result(1);
    for (const char character : *words) {
      if (character == ',') {
        result.emplace_back();
      } else {
        result.back() += character;
      }
    }
    return result;
  }

 private:
  compat::OptionItems PetscOptionsObject;  // PETSc's macros need this name
};

template <class Text>
std::string along_axes(const Model& model, Text text_of_axis) {
  std::string text = text_of_axis(0);
  for (int axis = 1; axis < model.dimension; ++axis) text += concat(",", text_of_axis(axis));
  return text;
}

std::string anisotropy_text(const Model& model) {
  return along_axes(model, [&](int axis) { return exact_text(model.anisotropy[axis]); });
}

void read_sides(const TextOptions& options, bool dimension_given, Model& model) {
  const auto words =
      options.list("-mat_anderson_sides", "Sites along each axis; the letter M stands for the size",
                   "MatAndersonSetSides", along_axes(model, [&](int axis) {
                     return model.sides[axis] == Model::follows_size ? "M" : exact_text(model.sides[axis]);
                   }));
  if (words.empty()) return;
  const auto count = static_cast<PetscInt>(words.size());
  if (count > axes || (dimension_given && count != model.dimension)) {
    throw Error(PETSC_ERR_ARG_INCOMP, "-mat_anderson_sides needs one entry for each of ",
                dimension_given ? exact_text(model.dimension) : "1, 2 or 3", " dimensions, not ", count);
  }
  model.dimension = count;
  model.sides.fill(Model::follows_size);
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

void read_anisotropy(const TextOptions& options, Model& model) {
  constexpr const char* option = "-mat_anderson_anisotropy";
  const auto words = options.list(option, "Factor on the bonds along each axis", "MatAndersonSetAnisotropy",
                                  anisotropy_text(model));
  if (words.empty()) return;
  if (std::ssize(words) != model.dimension) {
    throw Error(PETSC_ERR_ARG_INCOMP, option, " needs one factor for each of ", model.dimension,
                " dimensions, not ", words.size());
  }
  for (int axis = 0; axis < model.dimension; ++axis)
    model.anisotropy[axis] = parse_option_value<PetscReal>(option, words[axis]);
}

}  // namespace

void set_from_options(Mat mat, compat::OptionItems PetscOptionsObject) {
  Context& context = context_of(mat);
  Model model = context.model;
  const TextOptions options(PetscOptionsObject);
  const auto read = [&](const char* option, const char* help, const char* setter, auto& value) {
    return number_option(PetscOptionsObject, option, help, setter, value);
  };
  auto size = static_cast<PetscInt>(model.size);
  const bool size_given = read("-mat_anderson_size", "Sites along each side", "MatAndersonSetSize", size);
  model.size = size;
  const bool dimension_given =
      read("-mat_anderson_dimension", "1, 2 or 3", "MatAndersonSetDimension", model.dimension);
  model.check_dimension();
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

void view_model(const Model& model, PetscViewer ascii) {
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
  if (model.given_potential) text += ", with a given potential";
  check(PetscViewerASCIIPrintf(ascii, "%s\n", text.c_str()));
}

}  // namespace ildlm::anderson

using ildlm::anderson::get_for_each_axis;
using ildlm::anderson::get_parameter;
using ildlm::anderson::Model;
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
  PetscFunctionBegin;
  PetscCall(set_parameter(A, &Model::size, size));
  if (ildlm::anderson::is_anderson(A)) ildlm::anderson::context_of(A).size_is_chosen = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatAndersonGetSize(Mat A, PetscInt* size) {
  return ildlm::guard([&] { *size = static_cast<PetscInt>(model_of(A).reported_size()); });
}

PetscErrorCode MatAndersonSetDisorder(Mat A, PetscReal width) {
  PetscFunctionBegin;
  PetscCall(set_parameter(A, &Model::disorder, width));
  if (ildlm::anderson::is_anderson(A)) ildlm::anderson::context_of(A).disorder_is_chosen = true;
  PetscFunctionReturn(PETSC_SUCCESS);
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

PetscErrorCode MatAndersonSetDistribution(Mat A, MatAndersonDistribution distribution) {
  return set_parameter(A, &Model::distribution, distribution);
}

PetscErrorCode MatAndersonGetDistribution(Mat A, MatAndersonDistribution* distribution) {
  return get_parameter(A, &Model::distribution, distribution);
}

PetscErrorCode MatAndersonSetConcentration(Mat A, PetscReal share_of_upper_level) {
  return set_parameter(A, &Model::concentration, share_of_upper_level);
}

PetscErrorCode MatAndersonGetConcentration(Mat A, PetscReal* share_of_upper_level) {
  return get_parameter(A, &Model::concentration, share_of_upper_level);
}

PetscErrorCode MatAndersonSetDimension(Mat A, PetscInt dimension) {
  return set_parameter(A, &Model::dimension, dimension);
}

PetscErrorCode MatAndersonGetDimension(Mat A, PetscInt* dimension) {
  return get_parameter(A, &Model::dimension, dimension);
}

PetscErrorCode MatAndersonSetAnisotropy(Mat A, const PetscReal factors[3]) {
  return set_parameter(A, &Model::anisotropy, {factors[0], factors[1], factors[2]});
}

PetscErrorCode MatAndersonGetAnisotropy(Mat A, PetscReal factors[3]) {
  return get_for_each_axis(A, &Model::anisotropy, factors);
}

PetscErrorCode MatAndersonSetSides(Mat A, const PetscInt sides[3]) {
  return set_parameter(A, &Model::sides, {sides[0], sides[1], sides[2]});
}

PetscErrorCode MatAndersonGetSides(Mat A, PetscInt sides[3]) {
  return get_for_each_axis(A, &Model::sides, sides);
}

PetscErrorCode MatAndersonGetShape(Mat A, PetscInt shape[3]) {
  return ildlm::guard(
      [&] { std::copy_n(model_of(A).lattice().sides.begin(), ildlm::anderson::axes, shape); });
}

PetscErrorCode MatAndersonSetPotential(Mat A, PetscInt count, const PetscReal values[]) {
  namespace anderson = ildlm::anderson;
  return ildlm::guard([&] {
    if (!anderson::takes_parameters(A)) return;
    Model model = model_of(A);
    anderson::give_potential(model, anderson::copy_potential(ildlm::comm_of(A), count, values),
                             anderson::context_of(A).disorder_is_chosen);
    anderson::set_model(A, model);
  });
}

PetscErrorCode MatAndersonGetPotential(Mat A, PetscInt* count, const PetscReal* values[]) {
  return ildlm::guard([&] {
    const auto& potential = model_of(A).given_potential;
    *count = potential ? static_cast<PetscInt>(potential->values.size()) : 0;
    *values = potential ? potential->values.data() : nullptr;
  });
}
