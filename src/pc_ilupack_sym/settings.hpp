// What the user chose for a PCILDLM. Whatever is left open follows the preset and the matrix.
#pragma once

#include <ildlm/pc_ildlm.h>

#include <optional>

#include "pc_ilupack_sym/strategy/subject.hpp"
#include "support/compat.hpp"

namespace ildlm::pc {

struct Settings {
  std::optional<PCILDLMPreset> preset;
  std::optional<PetscReal> drop_tolerance;
  std::optional<PetscReal> inverse_bound;
  std::optional<PetscReal> memory_budget;  ///< megabytes on each rank
  std::optional<PetscInt> dense_size;
  std::optional<PCILDLMMatching> matching;
  std::optional<PCILDLMOrdering> ordering;
  std::optional<PCILDLMEstimator> estimator;
  std::optional<PCILDLMThinning> thinning;
  std::optional<PCILDLMCoupling> coupling;
  std::optional<PCILDLMPrecision> precision;
  std::optional<PCILDLMSurvey> survey;

  bool operator==(const Settings&) const = default;
  [[nodiscard]] bool follows_paper() const { return preset == PC_ILDLM_PRESET_PAPER; }
  /// A copy in which every choice among names is made.
  [[nodiscard]] Settings completed() const;
};

strategy::Choices choices_of(const Settings& settings);

void set_from_options(PC pc, compat::OptionItems PetscOptionsObject);
void view_settings(const Settings& settings, PetscViewer ascii);
const char* name_of(core::Matching used);

}  // namespace ildlm::pc
