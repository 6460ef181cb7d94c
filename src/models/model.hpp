// Any Hamiltonian that parameters and a seed fix.
#pragma once

#include <variant>

#include "models/anderson.hpp"
#include "models/spin_chain.hpp"

namespace ildlm::models {

class Model {
 public:
  Model() = default;
  Model(Anderson model) : held_(std::move(model)) {}  // NOLINT(google-explicit-constructor)
  Model(SpinChain model) : held_(model) {}            // NOLINT(google-explicit-constructor)

  bool operator==(const Model&) const = default;

  /// Null for a model of the other kind.
  template <class Kind>
  [[nodiscard]] const Kind* as() const {
    return std::get_if<Kind>(&held_);
  }
  template <class Action>
  decltype(auto) visit(Action action) const {
    return std::visit(action, held_);
  }
  template <class Action>
  void change(Action action) {
    std::visit(action, held_);
  }

  [[nodiscard]] bool is_real() const {
    return visit([](const auto& model) { return model.is_real(); });
  }
  [[nodiscard]] double row_count() const {
    return visit([](const auto& model) { return model.row_count(); });
  }
  [[nodiscard]] std::string name() const {
    return visit([](const auto& model) { return model.name(); });
  }
  [[nodiscard]] std::unique_ptr<Rows> rows() const {
    return visit([](const auto& model) { return model.rows(); });
  }
  [[nodiscard]] bool has_pattern_of(const Model& other) const {
    return visit([&other]<class Kind>(const Kind& model) {
      return other.as<Kind>() != nullptr && model.has_pattern_of(*other.as<Kind>());
    });
  }
  /// For a share of the rows, stored with so many bytes an entry.
  [[nodiscard]] double bytes_to_store(double share, double bytes_an_entry) const {
    return visit([=](const auto& model) {
      return share * (model.entry_count() * bytes_an_entry + model.row_count() * sizeof(std::int64_t)) +
             model.bytes_to_draw();
    });
  }

 private:
  std::variant<Anderson, SpinChain> held_;
};

}  // namespace ildlm::models
