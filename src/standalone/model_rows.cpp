#include "base/text.hpp"
#include "standalone/shifted_factors.hpp"

namespace ildlm::standalone {
namespace {

/// Returns a bound on the entries.
template <class T, class Index>
std::int64_t check_model(const models::Model& model) {
  model.visit([](const auto& kind) { kind.check_each_parameter(""); });
  if (!model.is_real() && !core::is_complex<T>)
    throw std::invalid_argument("These parameters make the matrix complex");
  const double entries = model.visit([](const auto& kind) { return kind.entry_count(); });
  if (entries >= static_cast<double>(std::numeric_limits<Index>::max())) {
    throw std::length_error(concat("A ", model.name(), " has ", entries, " entries, too many for ",
                                   8 * sizeof(Index), "-bit indices"));
  }
  const double bytes = model.bytes_to_store(1, sizeof(T) + sizeof(Index));
  if (const double room = own_available_memory(); bytes > room)
    throw OutOfMemory(concat("A ", model.name(), " needs ", bytes / 1e9, " GB, but ", room / 1e9,
                             " GB are available: use a smaller one"));
  model.visit([](const auto& kind) { kind.check_combination(""); });
  if (const auto* lattice = model.as<models::Anderson>();
      lattice != nullptr && lattice->given_potential &&
      !std::ranges::all_of(lattice->given_potential->values, [](double x) { return std::isfinite(x); }))
    throw std::invalid_argument("The potential must be finite");
  return static_cast<std::int64_t>(entries);
}

}  // namespace

template <class T, class Index>
OwnedRows<T, Index> model_rows(const models::Model& model) {
  const std::int64_t entries = check_model<T, Index>(model);
  const auto size = static_cast<std::int64_t>(model.row_count());
  const auto entries_of = model.rows();
  OwnedRows<T, Index> rows;
  rows.starts.reserve(size + 1);
  rows.columns.reserve(entries);
  rows.values.reserve(entries);
  rows.starts.push_back(0);
  for (std::int64_t row = 0; row < size; ++row) {
    for (const auto& [column, value] : (*entries_of)(row)) {
      rows.columns.push_back(static_cast<Index>(column));
      if constexpr (core::is_complex<T>) {
        rows.values.push_back(value);
      } else {
        rows.values.push_back(value.real());
      }
    }
    rows.starts.push_back(static_cast<Index>(rows.columns.size()));
  }
  return rows;
}

#define ILDLM_INSTANTIATE(T)                                            \
  template OwnedRows<T, std::int32_t> model_rows(const models::Model&); \
  template OwnedRows<T, std::int64_t> model_rows(const models::Model&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::standalone
