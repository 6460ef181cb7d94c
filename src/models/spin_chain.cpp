#include "models/spin_chain.hpp"

#include <bit>
#include <cmath>

#include "models/bad_parameter.hpp"
#include "models/random.hpp"

namespace ildlm::models {
namespace {

constexpr auto pascal_triangle = [] {
  std::array<std::array<std::int64_t, SpinChain::most_spins + 1>, SpinChain::most_spins + 1> table{};
  for (std::size_t n = 0; n < table.size(); ++n) {
    table[n][0] = 1;
    for (std::size_t k = 1; k <= n; ++k) table[n][k] = table[n - 1][k - 1] + table[n - 1][k];
  }
  return table;
}();

/// The states that precede one with its k-th up spin at i_k number Σ_k C(i_k, k).
std::int64_t row_of_state(std::uint64_t state) {
  std::int64_t row = 0;
  for (int k = 1; state != 0; state &= state - 1) row += pascal_triangle[std::countr_zero(state)][k++];
  return row;
}

class SpinRows final : public Rows {
 public:
  explicit SpinRows(const SpinChain& chain)
      : spins_(static_cast<int>(chain.spins)),
        up_spins_(chain.up_spins()),
        bonds_(chain.boundary == Boundary::periodic ? spins_ : spins_ - 1),
        anisotropy_(chain.anisotropy) {
    for (int i = 0; i < spins_; ++i)
      fields_.push_back(2 * chain.disorder * (uniform(chain.seed, stream::energy, i) - 0.5));
  }

 private:
  [[nodiscard]] std::uint64_t state_of_row(std::int64_t row) const {
    std::uint64_t state = 0;
    for (int i = spins_ - 1, k = up_spins_; k > 0; --i) {
      if (pascal_triangle[i][k] > row) continue;
      row -= pascal_triangle[i][k--];
      state |= std::uint64_t{1} << i;
    }
    return state;
  }

  void add_terms_of(std::int64_t row) override {
    const std::uint64_t state = state_of_row(row);
    int alignment = 0;
    for (int i = 0; i < bonds_; ++i) {
      const std::uint64_t both = std::uint64_t{1} << i | std::uint64_t{1} << (i + 1) % spins_;
      const bool differ = std::popcount(state & both) == 1;
      alignment += differ ? -1 : 1;
      if (differ) add(row_of_state(state ^ both), 0.5);
    }
    double diagonal = anisotropy_ * alignment / 4;
    for (int i = 0; i < spins_; ++i) diagonal += ((state >> i & 1) != 0 ? 0.5 : -0.5) * fields_[i];
    add(row, diagonal);
  }

  int spins_;
  int up_spins_;
  int bonds_;
  double anisotropy_;
  std::vector<double> fields_;
};

}  // namespace

std::int64_t binomial(std::int64_t n, std::int64_t k) {
  return k >= 0 && k <= n && n <= SpinChain::most_spins ? pascal_triangle[n][k] : 0;
}

double SpinChain::magnetization() const {
  return given_magnetization.value_or(static_cast<double>(spins % 2) / 2) + 0.0;  // not -0
}

int SpinChain::up_spins() const {
  return static_cast<int>(static_cast<double>(spins) / 2 + magnetization());
}

double SpinChain::row_count() const {
  return static_cast<double>(binomial(spins, up_spins()));
}

double SpinChain::entry_count() const {
  return row_count() +
         2 * static_cast<double>(spins) * static_cast<double>(binomial(spins - 2, up_spins() - 1));
}

std::string SpinChain::name() const {
  return concat("chain of ", spins, " spins");
}

bool SpinChain::has_pattern_of(const SpinChain& other) const {
  return spins == other.spins && up_spins() == other.up_spins() && boundary == other.boundary;
}

std::unique_ptr<Rows> SpinChain::rows() const {
  return std::make_unique<SpinRows>(*this);
}

void SpinChain::check_each_parameter(const char* prefix) const {
  const RangeCheck require{prefix};
  require(spins >= 2 && spins <= most_spins, "number of spins", "spins", concat("from 2 to ", most_spins),
          spins);
  require(std::isfinite(disorder) && disorder >= 0, "disorder", "disorder", "finite and at least 0",
          disorder);
  require(boundary == Boundary::periodic || boundary == Boundary::hardwall, "boundary", "boundary",
          "periodic or open", boundary);
  require(std::isfinite(anisotropy), "anisotropy", "anisotropy", "finite", anisotropy);
  require(std::abs(magnetization()) <= most_spins && std::fmod(2 * magnetization(), 1) == 0, "magnetization",
          "magnetization", "a multiple of 1/2, and at most half the spins", magnetization());
}

void SpinChain::check_combination(const char* prefix) const {
  const double half = static_cast<double>(spins) / 2;
  if (std::abs(magnetization()) <= half && half + magnetization() == up_spins()) return;
  throw BadParameter(BadParameter::Fault::combination,
                     concat("The total S^z of ", spins, " spins (", prefix, "magnetization) goes from ",
                            -half, " to ", half, " in steps of 1, and so cannot be ", magnetization()));
}

}  // namespace ildlm::models
