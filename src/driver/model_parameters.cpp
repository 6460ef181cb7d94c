#include "driver/model_parameters.hpp"

#include <algorithm>

#include "results/files.hpp"

namespace ildlm::driver {
namespace {

// Of the first `dimension` numbers.
template <class Numbers, class Text>
std::string along_axes(std::int64_t dimension, const Numbers& numbers, const char* between, Text text_of) {
  std::string text;
  for (std::int64_t axis = 0; axis < dimension; ++axis)
    text += concat(axis > 0 ? between : "", text_of(numbers[axis]));
  return text;
}

template <class Names, class Choice>
std::string name_in(const Names& names, Choice choice) {
  return names[static_cast<std::size_t>(choice)];
}

std::string checksum_of(const std::vector<double>& numbers) {
  return results::Checksum().add(std::as_bytes(std::span(numbers))).text();
}

}  // namespace

ModelParameters::ModelParameters(const models::Model& drawn, const Request& request)
    : model(drawn), matrix_file_(request.matrix_file) {
  point_.rows = static_cast<std::int64_t>(model.row_count());
  model.visit([&](const auto& kind) {
    seed = kind.seed;
    point_.disorder = kind.disorder + 0.0;  // not -0
    take(kind, request);
  });
}

void ModelParameters::add_optional(const char* key, results::Value value, results::Value usual,
                                   const char* label) {
  const int place = 100 + static_cast<int>(table_.size());
  table_.push_back(
      {key, std::move(value), place, place, label != nullptr ? place : 0, label, std::move(usual), true});
}

void ModelParameters::take(const models::Anderson& lattice, const Request& request) {
  dimension_ = lattice.dimension;
  const bool has_geometry = matrix_file_.empty() && !lattice.is_graph();
  const std::int64_t axes = has_geometry ? std::max<std::int64_t>(dimension_, 3) : 1;
  const auto shape = lattice.lattice().sides;
  point_.size = lattice.reported_size();
  point_.sides.assign(shape.begin(), shape.begin() + axes);
  point_.orbitals = std::ssize(lattice.cell().orbitals);
  point_.spin_states = lattice.spin_states();
  has_kramers_pairs = lattice.spin_states() == 2 && lattice.keeps_time_reversal();

  table_ = {{"disorder", lattice.disorder, 2, 0, 0},
            {"seed", seed, 3, 1, 0},
            {"distribution", name_in(models::distribution_names, lattice.distribution), 10, 5, 2, "", "box"},
            {"concentration", lattice.concentration, 11, 6, 5, "concentration ", 0.5}};
  add_optional("kind", matrix_file_.empty() ? "anderson" : "disordered_matrix", "anderson");
  if (!matrix_file_.empty()) return;
  table_.insert(table_.end(),
                {{"size", point_.size, 1, 0, 0},
                 {"boundary", name_in(models::boundary_names, lattice.boundary), 4, 4, has_geometry ? 1 : 0},
                 {"onsite", lattice.onsite, 5, 7, 6, "onsite ", 0.0},
                 {"hopping", lattice.hopping, 6, 8, 7, "hopping ", 1.0},
                 {"hopping_disorder", lattice.hopping_disorder, 7, 9, 8, "hopping disorder ", 0.0},
                 {"flux", lattice.flux, 8, 11, 9, "flux ", 0.0},
                 {"phase_disorder", lattice.phase_disorder, 9, 12, 10, "phase disorder ", 0.0},
                 {"anisotropy", results::Reals(lattice.anisotropy.begin(), lattice.anisotropy.begin() + axes),
                  12, 10, 3, "anisotropy ", results::Reals(axes, 1)},
                 {"dimension", dimension_, 13, 2, 0},
                 {"sides", point_.sides, 14, 0, 0},
                 // A file holds many sizes.
                 {"sides", results::Integers(lattice.sides.begin(), lattice.sides.begin() + axes), 0, 3, 0},
                 {"potential_checksum",
                  lattice.given_potential ? checksum_of(lattice.given_potential->values) : "", 0, 13, 0},
                 {"potential_file", as_utf8(request.potential_file), 0, 14, 4, "potential "}});
  // A cubic lattice of more dimensions than earlier programs know is named too.
  add_optional("lattice", lattice.lattice_name, dimension_ > 3 ? "" : models::cubic,
               lattice.given_cell ? nullptr : "lattice ");
  add_optional("cell_checksum", lattice.given_cell ? checksum_of(lattice.given_cell->fingerprint()) : "", "");
  add_optional("cell_file", as_utf8(request.cell_file), "", "cell ");
  if (lattice.is_graph()) add_optional("degree", lattice.degree, std::int64_t{0}, "degree ");
  add_optional("spin_orbit", name_in(models::spin_orbit_names, lattice.spin_orbit), "none",
               "spin-orbit coupling ");
  add_optional("twist", lattice.is_twisted() ? lattice.twist_text() : "", "", "twist ");
  // The attributes of earlier files tell the class themselves.
  const bool is_new =
      std::ranges::any_of(table_, [](const Row& row) { return row.is_optional && row.value != row.usual; });
  const char* const symmetry = has_kramers_pairs   ? "symplectic"
                               : lattice.is_real() ? "orthogonal"
                                                   : "unitary";
  if (is_new) add_optional("symmetry_class", symmetry, "");
}

void ModelParameters::take(const models::SpinChain& chain, const Request& /*request*/) {
  point_.size = chain.spins;
  point_.sides = {point_.rows};
  point_.up_spins = chain.up_spins();
  // The sector that a file holds may depend on the size.
  const std::string sector = chain.given_magnetization ? exact_text(chain.magnetization()) : "default";
  table_ = {{"spins", chain.spins, 1, 0, 0},
            {"disorder", chain.disorder, 2, 0, 0},
            {"seed", seed, 3, 1, 0},
            {"boundary", name_in(models::SpinChain::boundary_names, chain.boundary), 4, 2, 1},
            {"anisotropy", chain.anisotropy, 5, 3, 2, "anisotropy ", 1.0},
            {"magnetization", chain.magnetization(), 6, 0, 0},
            {"magnetization", sector, 0, 4, 3, "magnetization ", "default"}};
  add_optional("kind", "heisenberg", "anderson");
}

std::vector<ModelParameters::Row> ModelParameters::rows_of(int Row::*output) const {
  std::vector<Row> rows = table_;
  std::erase_if(rows, [&](const Row& row) { return row.*output == 0; });
  std::ranges::sort(rows, {}, output);
  return rows;
}

std::string ModelParameters::heading(bool names_the_size) const {
  if (!matrix_file_.empty()) return concat("A = ", matrix_file_, " with disorder");
  const auto* lattice = model.as<models::Anderson>();
  if (lattice == nullptr)
    return concat("Heisenberg chain, ", names_the_size ? exact_text(point_.size) : "L", " spins");
  if (names_the_size && point_.sides == results::Integers(3, point_.size))
    return concat("Anderson model, M = ", point_.size);
  const std::string sides =
      along_axes(dimension_, names_the_size ? lattice->lattice().sides : lattice->sides, " x ",
                 [](std::int64_t side) { return side > 0 ? exact_text(side) : "M"; });
  return concat("Anderson model, ", sides,
                lattice->is_graph()   ? " vertices"
                : point_.orbitals > 1 ? " cells"
                                      : " sites");
}

std::string ModelParameters::title() const {
  const auto text_of = [&](const auto& value) {
    if constexpr (requires(std::ostream out) { out << value; }) {
      return concat(value);
    } else {
      return along_axes(dimension_, value, ",", std::identity());
    }
  };
  std::string text;
  for (const Row& row : rows_of(&Row::title)) {
    if (row.value != row.usual) text += concat(", ", row.label, std::visit(text_of, row.value));
  }
  return text;
}

void ModelParameters::add_to(JsonObject& json) const {
  for (const Row& row : rows_of(&Row::json)) {
    if (!row.is_optional || row.value != row.usual)
      std::visit([&](const auto& value) { json.add(row.key, value); }, row.value);
  }
}

std::vector<results::Setting> ModelParameters::settings() const {
  const auto option_of = [this](const std::string& key) -> std::string {
    if (key == "seed") return "-seed";
    if (key == "potential_checksum") return "a -mat_anderson_potential_file of checksum";
    if (key == "cell_checksum") return "a -mat_anderson_cell of checksum";
    // Files may move, and the others follow from what is compared.
    if (key.ends_with("_file") || key == "kind" || key == "symmetry_class") return "";
    return (point_.up_spins ? "-mat_heisenberg_" : "-mat_anderson_") + key;
  };
  std::vector<results::Setting> list;
  for (const Row& row : rows_of(&Row::file)) {
    list.push_back({"model", row.key, option_of(row.key), row.value});
    if (row.is_optional) list.back().usual = row.usual;
  }
  return list;
}

}  // namespace ildlm::driver
