#include "base/text.hpp"
#include "models/anderson.hpp"
#include "standalone/shifted_factors.hpp"

namespace ildlm::standalone {
namespace {

template <class T, class Index>
void check_model(const models::Anderson& model) {
  model.check_each_parameter("");
  if (!model.is_real() && !core::is_complex<T>)
    throw std::invalid_argument("A flux or a phase disorder makes the matrix complex");
  const double entries = model.site_count() * static_cast<double>(1 + 2 * model.dimension);
  const std::string lattice = concat("A lattice of ", model.shape_text());
  if (entries >= static_cast<double>(std::numeric_limits<Index>::max()))
    throw std::length_error(
        concat(lattice, " has ", entries, " entries, too many for ", 8 * sizeof(Index), "-bit indices"));
  const double bytes = entries * (sizeof(T) + sizeof(Index)) + model.site_count() * sizeof(Index);
  if (const double room = own_available_memory(); bytes > room)
    throw OutOfMemory(concat(lattice, " needs ", bytes / 1e9, " GB, but ", room / 1e9,
                             " GB are available: use a smaller one"));
  model.check_combination("");
  if (const auto& given = model.given_potential;
      given && !std::ranges::all_of(given->values, [](double x) { return std::isfinite(x); }))
    throw std::invalid_argument("The potential must be finite");
}

}  // namespace

template <class T, class Index>
OwnedRows<T, Index> anderson_rows(const models::AndersonParameters& parameters) {
  const models::Anderson model{parameters};
  check_model<T, Index>(model);
  const models::Lattice lattice = model.lattice();
  const auto bond = [&model](std::int64_t site, int axis) -> T {
    if (model.has_uniform_bonds()) return model.mean_bond(axis);
    if constexpr (core::is_complex<T>) return model.bond(site, axis);
    return model.bond(site, axis).real();
  };
  OwnedRows<T, Index> rows;
  rows.starts.reserve(lattice.sites() + 1);
  rows.columns.reserve(lattice.sites() * (1 + 2 * model.dimension));
  rows.values.reserve(lattice.sites() * (1 + 2 * model.dimension));
  rows.starts.push_back(0);
  // Sides of length 1 and 2 put several terms in one column.
  const auto add = [&rows](std::int64_t column, T value) {
    Index* const place =
        std::lower_bound(rows.columns.begin() + rows.starts.back(), rows.columns.end(), column);
    const std::int64_t e = place - rows.columns.begin();
    if (place != rows.columns.end() && *place == column) return void(rows.values[e] += value);
    rows.columns.push_back(static_cast<Index>(column));
    rows.values.push_back(value);
    std::rotate(rows.columns.begin() + e, rows.columns.end() - 1, rows.columns.end());
    std::rotate(rows.values.begin() + e, rows.values.end() - 1, rows.values.end());
  };
  for (std::int64_t site = 0; site < lattice.sites(); ++site) {
    add(site, model.potential(site));
    for (int direction = 0; direction < models::directions; ++direction) {
      const std::int64_t neighbour = lattice.neighbour(site, direction);
      if (neighbour == models::no_site) continue;
      const int axis = models::axis_of(direction);
      add(neighbour,
          models::is_forward(direction) ? bond(site, axis) : core::conjugate(bond(neighbour, axis)));
    }
    rows.starts.push_back(static_cast<Index>(rows.columns.size()));
  }
  return rows;
}

#define ILDLM_INSTANTIATE(T)                                                            \
  template OwnedRows<T, std::int32_t> anderson_rows(const models::AndersonParameters&); \
  template OwnedRows<T, std::int64_t> anderson_rows(const models::AndersonParameters&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::standalone
