// Each setting is described once; its option, setter, getter and line in the view follow from that.
#include "pc_ilupack_sym/settings.hpp"

#include <vector>

#include "pc_ilupack_sym/context.hpp"
#include "support/number_option.hpp"

namespace ildlm::pc {
namespace {

template <class Enum>
struct Choice {
  std::optional<Enum> Settings::*field;
  const char* option;
  const char* setter;
  const char* help;
  std::vector<const char*> names;  ///< in the order of the public enum, which is also the core's

  [[nodiscard]] std::string listed() const {
    std::string list;
    for (const char* name : names) list += concat(list.empty() ? "" : ", ", name);
    return list;
  }
  [[nodiscard]] Enum get(const Settings& settings) const {
    return (settings.completed().*field).value_or(Enum{});
  }
  void set(Settings& settings, Enum value) const {
    if (static_cast<std::size_t>(value) >= names.size()) {
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, setter, "() got ", static_cast<int>(value), "; it takes ",
                  listed());
    }
    settings.*field = value;
  }
  void read(Settings& settings, compat::OptionItems PetscOptionsObject) const {
    std::array<char, 64> text{};
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsString(option, concat(help, ": ", listed()).c_str(), setter, names[get(settings)],
                             text.data(), text.size(), &given));
    if (!given) return;
    const auto found = std::ranges::find(names, std::string_view(text.data()));
    if (found == names.end()) {
      throw Error(PETSC_ERR_ARG_WRONG, option, " takes ", listed(), "; got '", text.data(), "'");
    }
    settings.*field = static_cast<Enum>(found - names.begin());
  }
};

template <class Number>
struct Amount {
  std::optional<Number> Settings::*field;
  const char* option;
  const char* setter;
  const char* help;
  Number least;
  Number most;

  [[nodiscard]] Number get(const Settings& settings) const {
    return (settings.*field).value_or(PETSC_DECIDE);
  }
  void set(Settings& settings, Number value) const {
    if (value == PETSC_DECIDE || value == PETSC_DEFAULT) return (settings.*field).reset();
    if (!(value >= least && value <= most)) {
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, option, " must lie between ", least, " and ", most,
                  ", or be -1 for the default; got ", value);
    }
    settings.*field = value;
  }
  void read(Settings& settings, compat::OptionItems PetscOptionsObject) const {
    Number value = get(settings);
    if (number_option(PetscOptionsObject, option, help, setter, value)) set(settings, value);
  }
};

const Choice<PCILDLMPreset> preset{&Settings::preset,
                                   "-pc_ildlm_preset",
                                   "PCILDLMSetPreset",
                                   "Defaults of the other options",
                                   {"fast", "paper"}};
const Amount<PetscReal> drop_tolerance{&Settings::drop_tolerance,
                                       "-pc_ildlm_drop_tolerance",
                                       "PCILDLMSetDropTolerance",
                                       "Size of the entries to drop; 0 is exact, -1 adapts",
                                       0,
                                       1};
const Amount<PetscReal> inverse_bound{&Settings::inverse_bound,
                                      "-pc_ildlm_inverse_bound",
                                      "PCILDLMSetInverseBound",
                                      "Bound on the inverse of L (kappa); -1 follows the estimator",
                                      1,
                                      1e6};
const Amount<PetscReal> memory_budget{&Settings::memory_budget,
                                      "-pc_ildlm_memory_budget",
                                      "PCILDLMSetMemoryBudget",
                                      "Megabytes on each rank; -1 takes what is available",
                                      0,
                                      1e12};
const Amount<PetscInt> dense_size{&Settings::dense_size,
                                  "-pc_ildlm_dense_size",
                                  "PCILDLMSetDenseSize",
                                  "A level of at most this many rows is dense; -1 is the default",
                                  0,
                                  1000000};
const Choice<PCILDLMMatching> matching{&Settings::matching,
                                       "-pc_ildlm_matching",
                                       "PCILDLMSetMatching",
                                       "Weighted matching",
                                       {"auto", "exact", "greedy", "none"}};
const Choice<PCILDLMOrdering> ordering{&Settings::ordering,
                                       "-pc_ildlm_ordering",
                                       "PCILDLMSetOrdering",
                                       "Fill-reducing order",
                                       {"amd", "metis", "natural"}};
const Choice<PCILDLMEstimator> estimator{&Settings::estimator,
                                         "-pc_ildlm_estimator",
                                         "PCILDLMSetEstimator",
                                         "Estimate of the inverse of L",
                                         {"two_norm", "infinity_norm", "none"}};
const Choice<PCILDLMThinning> thinning{&Settings::thinning,
                                       "-pc_ildlm_thinning",
                                       "PCILDLMSetThinning",
                                       "Dropping from a finished level",
                                       {"threshold", "aggressive", "none"}};
const Choice<PCILDLMCoupling> coupling{&Settings::coupling,
                                       "-pc_ildlm_coupling",
                                       "PCILDLMSetCoupling",
                                       "Block kept between levels",
                                       {"auto", "matrix", "factor"}};
const Choice<PCILDLMPrecision> precision{&Settings::precision,
                                         "-pc_ildlm_precision",
                                         "PCILDLMSetPrecision",
                                         "Precision of the factors",
                                         {"auto", "single", "double"}};
const Choice<PCILDLMSurvey> survey{&Settings::survey,
                                   "-pc_ildlm_survey",
                                   "PCILDLMSetSurvey",
                                   "Rough factorization that finds where the wanted eigenvectors live",
                                   {"auto", "always", "never"}};

template <class Visit>
void for_each_choice(Visit visit) {
  std::apply([&](const auto&... choice) { (visit(choice), ...); },
             std::tie(preset, matching, ordering, estimator, thinning, coupling, precision, survey));
}

template <class Setting, class Value>
PetscErrorCode set(PC pc, const Setting& setting, Value value) {
  return guard([&] {
    if (!is_ildlm(pc)) return;
    Settings settings = context_of(pc).settings;
    setting.set(settings, value);
    change_settings(pc, settings);
  });
}

template <class Setting, class Value>
PetscErrorCode get(PC pc, const Setting& setting, Value* value) {
  return guard([&] { *value = setting.get(context_of(pc).settings); });
}

}  // namespace

Settings Settings::completed() const {
  const bool paper = follows_paper();
  Settings all = *this;
  all.preset = preset.value_or(PC_ILDLM_PRESET_FAST);
  all.matching = matching.value_or(paper ? PC_ILDLM_MATCHING_EXACT : PC_ILDLM_MATCHING_AUTO);
  all.ordering = ordering.value_or(PC_ILDLM_ORDERING_AMD);
  all.estimator = estimator.value_or(paper ? PC_ILDLM_ESTIMATOR_INFINITY_NORM : PC_ILDLM_ESTIMATOR_TWO_NORM);
  all.thinning = thinning.value_or(paper ? PC_ILDLM_THINNING_AGGRESSIVE : PC_ILDLM_THINNING_THRESHOLD);
  all.coupling = coupling.value_or(paper ? PC_ILDLM_COUPLING_MATRIX : PC_ILDLM_COUPLING_AUTO);
  all.precision = precision.value_or(paper ? PC_ILDLM_PRECISION_DOUBLE : PC_ILDLM_PRECISION_AUTO);
  all.survey = survey.value_or(PC_ILDLM_SURVEY_AUTO);
  return all;
}

strategy::Choices choices_of(const Settings& settings) {
  strategy::Choices choices{.drop_tolerance = settings.drop_tolerance,
                            .inverse_bound = settings.inverse_bound,
                            .memory_budget = settings.memory_budget,
                            .keeps_tolerance = settings.follows_paper()};
  if (const PCILDLMPrecision chosen = precision.get(settings); chosen != PC_ILDLM_PRECISION_AUTO)
    choices.in_double = chosen == PC_ILDLM_PRECISION_DOUBLE;
  if (const PCILDLMSurvey chosen = survey.get(settings); chosen != PC_ILDLM_SURVEY_AUTO)
    choices.surveys = chosen == PC_ILDLM_SURVEY_ALWAYS;
  core::Options& options = choices.options;
  options.matching = static_cast<core::Matching>(matching.get(settings));
  options.ordering = static_cast<core::Ordering>(ordering.get(settings));
  options.estimator = static_cast<core::Estimator>(estimator.get(settings));
  options.thinning = static_cast<core::Thinning>(thinning.get(settings));
  options.coupling = static_cast<core::Coupling>(coupling.get(settings));
  options.dense_size = static_cast<core::Row>(settings.dense_size.value_or(options.dense_size));
  return choices;
}

void set_from_options(PC pc, compat::OptionItems PetscOptionsObject) {
  Settings settings = context_of(pc).settings;
  const auto read = [&](const auto& setting) { setting.read(settings, PetscOptionsObject); };
  for_each_choice(read);
  for (const auto* amount : {&drop_tolerance, &inverse_bound, &memory_budget}) read(*amount);
  read(dense_size);
  change_settings(pc, settings);
}

void view_settings(const Settings& settings, PetscViewer ascii) {
  std::string text;
  for_each_choice([&](const auto& choice) {
    const std::string_view name =
        std::string_view(choice.option).substr(std::string_view("-pc_ildlm_").size());
    text += concat(text.empty() ? "" : ", ", name, " ", choice.names[choice.get(settings)]);
  });
  check(PetscViewerASCIIPrintf(ascii, "  %s\n", text.c_str()));
}

const char* name_of(core::Matching used) {
  return matching.names[static_cast<std::size_t>(used)];
}

}  // namespace ildlm::pc

PetscErrorCode PCILDLMSetPreset(PC pc, PCILDLMPreset preset) {
  return ildlm::pc::set(pc, ildlm::pc::preset, preset);
}

PetscErrorCode PCILDLMGetPreset(PC pc, PCILDLMPreset* preset) {
  return ildlm::pc::get(pc, ildlm::pc::preset, preset);
}

PetscErrorCode PCILDLMSetDropTolerance(PC pc, PetscReal tolerance) {
  return ildlm::pc::set(pc, ildlm::pc::drop_tolerance, tolerance);
}

PetscErrorCode PCILDLMGetDropTolerance(PC pc, PetscReal* tolerance) {
  return ildlm::pc::get(pc, ildlm::pc::drop_tolerance, tolerance);
}

PetscErrorCode PCILDLMSetInverseBound(PC pc, PetscReal bound) {
  return ildlm::pc::set(pc, ildlm::pc::inverse_bound, bound);
}

PetscErrorCode PCILDLMGetInverseBound(PC pc, PetscReal* bound) {
  return ildlm::pc::get(pc, ildlm::pc::inverse_bound, bound);
}

PetscErrorCode PCILDLMSetMemoryBudget(PC pc, PetscReal megabytes_per_rank) {
  return ildlm::pc::set(pc, ildlm::pc::memory_budget, megabytes_per_rank);
}

PetscErrorCode PCILDLMGetMemoryBudget(PC pc, PetscReal* megabytes_per_rank) {
  return ildlm::pc::get(pc, ildlm::pc::memory_budget, megabytes_per_rank);
}

PetscErrorCode PCILDLMSetDenseSize(PC pc, PetscInt rows) {
  return ildlm::pc::set(pc, ildlm::pc::dense_size, rows);
}

PetscErrorCode PCILDLMGetDenseSize(PC pc, PetscInt* rows) {
  return ildlm::pc::get(pc, ildlm::pc::dense_size, rows);
}

PetscErrorCode PCILDLMSetMatching(PC pc, PCILDLMMatching matching) {
  return ildlm::pc::set(pc, ildlm::pc::matching, matching);
}

PetscErrorCode PCILDLMGetMatching(PC pc, PCILDLMMatching* matching) {
  return ildlm::pc::get(pc, ildlm::pc::matching, matching);
}

PetscErrorCode PCILDLMSetOrdering(PC pc, PCILDLMOrdering ordering) {
  return ildlm::pc::set(pc, ildlm::pc::ordering, ordering);
}

PetscErrorCode PCILDLMGetOrdering(PC pc, PCILDLMOrdering* ordering) {
  return ildlm::pc::get(pc, ildlm::pc::ordering, ordering);
}

PetscErrorCode PCILDLMSetEstimator(PC pc, PCILDLMEstimator estimator) {
  return ildlm::pc::set(pc, ildlm::pc::estimator, estimator);
}

PetscErrorCode PCILDLMGetEstimator(PC pc, PCILDLMEstimator* estimator) {
  return ildlm::pc::get(pc, ildlm::pc::estimator, estimator);
}

PetscErrorCode PCILDLMSetThinning(PC pc, PCILDLMThinning thinning) {
  return ildlm::pc::set(pc, ildlm::pc::thinning, thinning);
}

PetscErrorCode PCILDLMGetThinning(PC pc, PCILDLMThinning* thinning) {
  return ildlm::pc::get(pc, ildlm::pc::thinning, thinning);
}

PetscErrorCode PCILDLMSetCoupling(PC pc, PCILDLMCoupling coupling) {
  return ildlm::pc::set(pc, ildlm::pc::coupling, coupling);
}

PetscErrorCode PCILDLMGetCoupling(PC pc, PCILDLMCoupling* coupling) {
  return ildlm::pc::get(pc, ildlm::pc::coupling, coupling);
}

PetscErrorCode PCILDLMSetPrecision(PC pc, PCILDLMPrecision precision) {
  return ildlm::pc::set(pc, ildlm::pc::precision, precision);
}

PetscErrorCode PCILDLMGetPrecision(PC pc, PCILDLMPrecision* precision) {
  return ildlm::pc::get(pc, ildlm::pc::precision, precision);
}

PetscErrorCode PCILDLMSetSurvey(PC pc, PCILDLMSurvey survey) {
  return ildlm::pc::set(pc, ildlm::pc::survey, survey);
}

PetscErrorCode PCILDLMGetSurvey(PC pc, PCILDLMSurvey* survey) {
  return ildlm::pc::get(pc, ildlm::pc::survey, survey);
}
