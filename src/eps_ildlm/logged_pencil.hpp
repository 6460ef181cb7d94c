#pragma once

#include "eigen_host/mat_pencil.hpp"
#include "support/events.hpp"

namespace ildlm::eps {

/// Its products appear under -log_view.
class LoggedPencil final : public host::MatPencil {
 public:
  using MatPencil::MatPencil;

  void multiply(const host::Block& x, host::Block& y) const override {
    const Logged logged(Event::multiply_block);
    MatPencil::multiply(x, y);
  }
  void multiply_mass(const host::Block& x, host::Block& y) const override {
    const Logged logged(Event::multiply_block);
    MatPencil::multiply_mass(x, y);
  }
};

}  // namespace ildlm::eps
