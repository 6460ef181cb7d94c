// The files of -vtk and -text, one for each eigenvector.
#pragma once

#include <span>

#include "driver/ensemble/plan.hpp"

namespace ildlm::driver {

class VectorFiles {
 public:
  VectorFiles(const Plan& plan, const results::Point& point, std::uint64_t seed);

  // States count from 0.
  void write(std::size_t state, double eigenvalue, std::span<const PetscScalar> amplitudes) const;

  // Whether all that the plan asks for are there.
  [[nodiscard]] bool exist(std::size_t states) const;

 private:
  [[nodiscard]] std::string name(const std::string& prefix, std::size_t state, const char* extension) const;

  const Plan& plan_;
  const results::Point& point_;
  std::string label_;
};

}  // namespace ildlm::driver
