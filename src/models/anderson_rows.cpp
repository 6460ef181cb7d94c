// The rows of a lattice with any cell, or of a graph. Row σ + S (o + O c) is spin σ of S on orbital o of O in
// cell c.
#include <numbers>

#include "models/anderson.hpp"
#include "models/random.hpp"
#include "models/regular_graph.hpp"

namespace ildlm::models {
namespace {

using Complex = std::complex<double>;

/// What lattices and graphs share: the spin.
class SiteRows : public Rows {
 protected:
  explicit SiteRows(Anderson model) : model_(std::move(model)) {}

  [[nodiscard]] const Anderson& model() const { return model_; }

  /// The bond has the number `bond` in the cell or edge `index`, where it starts. It leads from this row's
  /// site to `site`, or the other way.
  void add_bond(std::int64_t site, Complex value, std::int64_t index, int bond, bool leads_there) {
    if (model_.spin_orbit == SpinOrbit::none) return add(site, leads_there ? value : std::conj(value));
    const auto rotation = random_rotation(index, bond);
    for (int spin = 0; spin < 2; ++spin)
      add(2 * site + spin,
          leads_there ? value * rotation[spin_][spin] : std::conj(value * rotation[spin][spin_]));
  }

 private:
  [[nodiscard]] virtual Cell::Orbital orbital_of(std::int64_t /*site*/) const { return {}; }
  virtual void add_bonds_of(std::int64_t site) = 0;

  void add_terms_of(std::int64_t row) final {
    spin_ = row % model_.spin_states();
    const std::int64_t site = row / model_.spin_states();
    add(row, model_.potential(site, orbital_of(site)));
    add_bonds_of(site);
  }

  /// Haar's measure on SU(2) has uniform phases, and a uniform squared size of one entry.
  [[nodiscard]] std::array<std::array<Complex, 2>, 2> random_rotation(std::int64_t index, int bond) const {
    const auto draw = [&](int k) { return uniform(model_.seed, stream::spin_rotation(bond) + k, index); };
    const double flip = draw(0);
    const Complex a = std::polar(std::sqrt(1 - flip), 2 * std::numbers::pi * draw(1));
    const Complex b = std::polar(std::sqrt(flip), 2 * std::numbers::pi * draw(2));
    return {{{a, b}, {-std::conj(b), std::conj(a)}}};
  }

  Anderson model_;
  std::int64_t spin_ = 0;
};

class CellRows final : public SiteRows {
 public:
  explicit CellRows(const Anderson& model)
      : SiteRows(model), cell_(model.cell()), lattice_(model.lattice()), ends_(cell_.orbitals.size()) {
    for (int bond = 0; bond < std::ssize(cell_.bonds); ++bond) {
      ends_[cell_.bonds[bond].from].push_back({bond, true});
      ends_[cell_.bonds[bond].to].push_back({bond, false});
      if (model.lattice_name == cubic) cell_.bonds[bond].amplitude *= model.anisotropy[bond];
    }
  }

 private:
  struct End {
    int bond;
    bool is_start;
  };

  [[nodiscard]] Cell::Orbital orbital_of(std::int64_t site) const override {
    return cell_.orbitals[site % cell_.orbitals.size()];
  }

  void add_bonds_of(std::int64_t site) override {
    const std::int64_t orbitals = std::ssize(cell_.orbitals);
    const std::int64_t cell = site / orbitals;
    std::array<std::int64_t, most_axes> place{};
    for (std::int64_t axis = 0, rest = cell; axis < lattice_.dimension; rest /= lattice_.sides[axis++])
      place[axis] = rest % lattice_.sides[axis];

    for (const auto [number, is_start] : ends_[site % orbitals]) {
      const Cell::Bond& bond = cell_.bonds[number];
      std::int64_t other = cell;
      Anderson::Crossings crossings{};
      for (int axis = 0; axis < lattice_.dimension; ++axis) {
        if (bond.offset[axis] == 0) continue;
        const std::int64_t side = lattice_.sides[axis];
        const std::int64_t reached = place[axis] + (is_start ? bond.offset[axis] : -bond.offset[axis]);
        const std::int64_t wrapped = (reached % side + side) % side;
        crossings[axis] = (is_start ? reached - wrapped : wrapped - reached) / side;
        other += (wrapped - place[axis]) * lattice_.stride(axis);
      }
      if (!lattice_.periodic && crossings != Anderson::Crossings{}) continue;
      const std::int64_t start = is_start ? cell : other;
      add_bond(other * orbitals + (is_start ? bond.to : bond.from),
               model().bond(start, number, bond.amplitude, crossings), start, number, is_start);
    }
  }

  Cell cell_;
  Lattice<std::int64_t> lattice_;
  std::vector<std::vector<End>> ends_;  ///< by orbital
};

class GraphRows final : public SiteRows {
 public:
  explicit GraphRows(const Anderson& model)
      : SiteRows(model), graph_(model.lattice().cells(), model.degree, model.seed) {}

 private:
  void add_bonds_of(std::int64_t site) override {
    for (const std::int64_t end : graph_.ends_at(site))
      add_bond(graph_.across_from(end), model().bond(end / 2, 0, 1, {}), end / 2, 0, end % 2 == 0);
  }

  RegularGraph graph_;
};

}  // namespace

std::unique_ptr<Rows> Anderson::rows() const {
  if (is_graph()) return std::make_unique<GraphRows>(*this);
  return std::make_unique<CellRows>(*this);
}

}  // namespace ildlm::models
