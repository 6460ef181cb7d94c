#include "eps_block_davidson/davidson.hpp"

#include <algorithm>
#include <numeric>

#include "plugin/error.hpp"
#include "plugin/events.hpp"

namespace ildlm::davidson {
namespace {

/// Errors in the projected matrices grow with the square of the coordinates.
constexpr PetscReal largest_coordinate = 1e4;

/// In units of the rounding floor.
constexpr PetscReal copy_gap = 1e5;

int blocks_for(PetscInt vectors) {
  return static_cast<int>((vectors + width - 1) / width);
}

std::vector<int> ranks_from(int first, int end) {
  std::vector<int> ranks(end - first);
  std::iota(ranks.begin(), ranks.end(), first);
  return ranks;
}

/// Times a kernel that multiplies `left` vectors of the basis with `right` others.
template <class Kernel>
auto timed(Event event, const Basis& basis, int left, int right, Kernel kernel) {
  const Logged logged(event, 2.0 * static_cast<double>(basis.rows()) * left * right);
  return kernel();
}

Basis allocate_basis(MPI_Comm comm, PetscInt rows, const Sizes& sizes) {
  std::optional<Basis> basis;
  check(collectively(comm, [&] { basis.emplace(rows, sizes.precise, sizes.most); }));
  return std::move(basis).value();
}

/// The farther a pair is from the target, the closer its neighbours are in ratio, and the more must be kept.
void fit_basis(Sizes& sizes, int pair_blocks) {
  sizes.kept = pair_blocks + pair_blocks / 2 + 3;
  sizes.most = sizes.kept + 4 * sizes.per_step + 4;
}

/// Residuals only begin to fall once the space holds the eigenvectors that K mixes up. On a large lattice
/// their number grows like its side, and a second factorization may double the memory.
int patience_for(PetscInt rows) {
  constexpr double least_steps = 12;
  constexpr double large = 1e6;
  return static_cast<int>(least_steps * std::max(1.0, std::cbrt(static_cast<double>(rows) / large)));
}

}  // namespace

Sizes Sizes::after(int locked) const {
  Sizes now = *this;
  if (grows) fit_basis(now, std::min(precise, locked / width + per_step));
  return now;
}

Sizes choose_sizes(PetscInt rows, PetscInt wanted, PetscInt guards, PetscInt block_size,
                   PetscInt basis_size) {
  constexpr PetscInt default_guards = 3;
  Sizes sizes;
  sizes.wanted = static_cast<int>(wanted);
  sizes.guards = static_cast<int>(std::min(guards < 0 ? default_guards : guards, rows - wanted));
  sizes.patience = patience_for(rows);
  sizes.precise = blocks_for(sizes.watched());
  sizes.per_step = block_size < 0 ? std::min(1 + sizes.precise / 24, 4) : blocks_for(block_size);
  fit_basis(sizes, sizes.precise);
  sizes.grows = basis_size < 0;
  if (basis_size >= 0) {
    sizes.most = std::max(blocks_for(basis_size), sizes.precise + sizes.per_step + 1);
    sizes.kept = sizes.precise + (sizes.most - sizes.precise - sizes.per_step + 1) / 3;
  }
  return sizes;
}

Davidson::Davidson(Pencil& pencil, Corrector& corrector, PetscLayout layout, const Sizes& sizes,
                   Criterion criterion)
    : pencil_(pencil),
      corrector_(corrector),
      first_row_(layout->rstart),
      sizes_(sizes),
      criterion_(std::move(criterion)),
      basis_(allocate_basis(pencil.comm(), layout->n, sizes)),
      space_(pencil.comm()) {
  check(collectively(pencil.comm(), [&] {
    const std::int64_t entries = std::int64_t{layout->n} * width;
    vectors_.resize(entries);
    residuals_.resize(entries);
    masses_.resize(pencil.is_generalized() ? entries : 0);
  }));
  start();
}

void Davidson::start() {
  // Residuals end at a few rounding errors of a typical product.
  fill_randomly(vectors_, first_row_, random_blocks_++);
  pencil_.multiply_shifted(vectors_, residuals_);
  if (pencil_.is_generalized()) pencil_.multiply_mass(vectors_, masses_);
  const PetscReal typical = norms(pencil_.comm(), residuals_)[0] /
                            norms(pencil_.comm(), pencil_.is_generalized() ? masses_ : vectors_)[0];
  rounding_floor_ = 1000 * PETSC_MACHINE_EPSILON * typical;
  constexpr int most_recentrings = 2;
  add_random_block();
  for (int round = 0; round < most_recentrings; ++round) {
    const PetscReal offset = offset_of_preconditioner();
    if (offset == 0 || !corrector_.recentre(offset)) break;
    basis_.remove_last_block();
    space_ = RitzSpace(pencil_.comm());
    add_random_block();
  }
  for (int block = 1; block < sizes_.per_step; ++block) add_random_block();
}

/// Where the dropped entries tend to share a sign, K acts like Ā − s I on the eigenvectors near the target,
/// and favours the wrong ones. The first block, T = K⁻¹ R, consists of such vectors, so Tᴴ K T = Tᴴ R shows
/// s. Returns 0 unless Ā − K is much like a multiple of I there, and large beside K.
PetscReal Davidson::offset_of_preconditioner() {
  if (!corrector_.is_plain_ildlm() || pencil_.is_generalized() || space_.count() < width / 2) return 0;
  fill_randomly(vectors_, first_row_, random_blocks_ - 1);
  SmallMatrix products = project(vectors_);
  for (int v = 0; v < width; ++v) products.scale_column(v, newest_scale_[v]);
  space_.extract(rounding_floor_);
  const int count = space_.count();
  const SmallMatrix ritz = space_.coordinates(ranks_from(0, count), 1);
  SmallMatrix error = adjoint_times(ritz, products * ritz);
  const PetscReal size_of_k = error.norm();
  PetscReal offset = 0;
  for (int k = 0; k < count; ++k) {
    error(k, k) -= space_[k].value;
    offset -= PetscRealPart(error(k, k)) / count;
  }
  for (int k = 0; k < count; ++k) error(k, k) += offset;
  if (std::abs(offset) * std::sqrt(count) < std::max(size_of_k / 2, 1.5 * error.norm())) offset = 0;
  check_mpi(MPI_Bcast(&offset, 1, MPIU_REAL, 0, pencil_.comm()));
  return offset;
}

Davidson::State Davidson::step() {
  space_.extract(rounding_floor_);
  if (space_.count() == 0) return State::stalled;
  for (int rank = 0; rank < space_.count(); ++rank) {
    (space_[rank].value < 0 ? has_seen_below_ : has_seen_above_) = true;
  }
  const Sizes now = sizes_.after(std::max(locked(), released_));
  if (basis_.blocks() + now.per_step > now.most) restart(now.kept * width);
  const std::vector<int> chosen = unconverged(sizes_.per_step * width);
  const int pairs_before = space_.count();
  resolved_guards_ = 0;
  digits_gained_ = 0;
  for (int block = 0; block < sizes_.per_step; ++block) {
    const auto at = [&](int k) {
      return chosen.begin() + std::min<std::ptrdiff_t>(std::ssize(chosen), std::ptrdiff_t{k} * width);
    };
    const std::vector<int> ranks(at(block), at(block + 1));
    const Residuals residuals = ranks.empty() ? Residuals{} : form_residuals(ranks);
    const Pending pending = judge(ranks, residuals);
    const bool overwritten = block == 0 && try_refined(pending);
    if (is_complete()) break;
    if (overwritten) form_residuals(ranks);
    // With too few pairs for a whole block, new vectors bring more than their corrections would.
    const bool starved = std::ssize(ranks) < width && !exhausted_;
    if (starved || ranks.empty()) {
      add_random_block();
    } else {
      correct(residuals);
      add_directions(static_cast<int>(ranks.size()));
    }
  }
  if (is_complete()) {
    if (!needs_confirmation()) return State::finished;
    restart(sizes_.wanted);
    for (int block = 0; block < sizes_.per_step; ++block) add_random_block();
    steps_since_mark_ = 0;
  }
  exhausted_ = space_.count() == pairs_before;
  return keeps_progressing() ? State::running : State::stalled;
}

void Davidson::restart(int kept_pairs) {
  std::vector<int> kept;
  for (int rank = 0; rank < space_.count() && std::ssize(kept) < kept_pairs; ++rank) {
    if (rank < sizes_.precise * width || !is_surplus_copy(rank)) kept.push_back(rank);
  }
  const int settled = std::min(space_.settled(), static_cast<int>(kept.size())) / width;
  const std::vector<int> moving(kept.begin() + std::ptrdiff_t{settled} * width, kept.end());
  const SmallMatrix coordinates = space_.coordinates(moving, width);
  timed(Event::restart, basis_, basis_.size(), coordinates.columns(),
        [&] { basis_.restart(settled, coordinates); });
  space_.restart(settled * width, std::min(static_cast<int>(kept.size()), sizes_.watched()));
  for (int block = settled; block < basis_.blocks(); ++block) {
    basis_.copy_block(block, residuals_);
    project_block(block);
  }
  space_.extract(rounding_floor_);
  orthogonalizes_ = false;
}

/// Whether a pair repeats the value of a watched one that is still open. Rounding errors would mix it, half
/// converged as it stays, into that pair.
bool Davidson::is_surplus_copy(int rank) const {
  for (int open = 0; open < sizes_.watched(); ++open) {
    const PetscReal gap = std::abs(space_[open].value - space_[rank].value);
    if (!space_[open].locked && gap <= copy_gap * rounding_floor_) return true;
  }
  return false;
}

void Davidson::add_random_block() {
  fill_randomly(residuals_, first_row_, random_blocks_++);
  // Like a residual it must be orthogonal to the space, or K⁻¹ drowns it in the nearest eigenvector.
  orthogonalize(residuals_);
  if (pencil_.is_generalized()) {
    pencil_.multiply_mass(residuals_, masses_);
    std::swap(residuals_, masses_);
  }
  if (!exhausted_) corrector_.correct(residuals_, {});
  add_directions(width);
}

/// With more than a block of pairs it is their spacing that sets the pace, and a second application gains
/// only what it costs.
void Davidson::correct(const Residuals& residuals) {
  Reals shifts{};
  if (sizes_.precise == 1 && corrector_.may_correct_twice()) {
    // The whole Ritz value would hide the eigenvectors as far from the target on its other side.
    constexpr PetscReal share = 0.9;
    for (int v = 0; v < width; ++v) shifts[v] = share * residuals.value[v];
    return corrector_.correct_twice(residuals_, shifts, residuals.norm, {vectors_, basis_.scratch()});
  }
  // The end, toward the target, of the interval that holds an eigenvalue.
  for (int v = 0; v < width; ++v) {
    const PetscReal value = residuals.value[v];
    shifts[v] =
        std::copysign(std::max<PetscReal>(std::abs(value) - residuals.in_eigenvalue_units[v], 0), value);
  }
  corrector_.correct(residuals_, shifts);
}

/// Adds the directions in residuals_ to the space.
void Davidson::add_directions(int expected) {
  const auto append = [this] {
    if (orthogonalizes_) orthogonalize(residuals_);
    newest_scale_ = inverses_of(norms(pencil_.comm(), residuals_));
    basis_.append(residuals_, newest_scale_);
    return project_block(basis_.blocks() - 1);
  };
  if (append() >= expected || orthogonalizes_ || basis_.blocks() == 1) return;

  basis_.copy_block(basis_.blocks() - 1, residuals_);
  basis_.remove_last_block();
  space_.retract();
  orthogonalizes_ = true;
  append();
}

/// x ← x − V (Vᴴ B V)⁻¹ Vᴴ B x
void Davidson::orthogonalize(Block& x) {
  if (basis_.blocks() == 0) return;
  if (pencil_.is_generalized()) pencil_.multiply_mass(x, masses_);
  const SmallMatrix coordinates = space_.projection_of(project(pencil_.is_generalized() ? masses_ : x));
  timed(Event::combine, basis_, basis_.size(), width, [&] { basis_.subtract(coordinates, x); });
}

/// Vᴴ x
SmallMatrix Davidson::project(const Block& x) {
  SmallMatrix products = timed(Event::project, basis_, basis_.size(), width,
                               [&] { return basis_.project(basis_.blocks() - 1, x); });
  check_mpi(
      MPI_Allreduce(MPI_IN_PLACE, products.data(), products.size(), MPIU_SCALAR, MPIU_SUM, pencil_.comm()));
  return products;
}

/// Extends the projected problem by a block of the basis, of which residuals_ holds a copy, and returns the
/// number of directions that it adds.
int Davidson::project_block(int block) {
  if (pencil_.is_generalized()) pencil_.multiply_mass(residuals_, masses_);
  pencil_.multiply_shifted(residuals_, vectors_);
  pencil_.multiply_shifted(vectors_, residuals_);
  const auto project_with = [&](const Block& x, const Block& y) {
    return timed(Event::project, basis_, (block + 1) * width, 3 * width,
                 [&] { return basis_.project_with_block(block, x, y); });
  };
  SmallMatrix sums = project_with(vectors_, residuals_);
  if (pencil_.is_generalized()) {
    pencil_.multiply_mass(masses_, vectors_);
    sums.append_columns(project_with(masses_, vectors_));
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPIU_SCALAR, MPIU_SUM, pencil_.comm()));
  const auto part = [&sums](int k) { return sums.with_columns(ranks_from(k * width, (k + 1) * width)); };
  return space_.extend(pencil_.is_generalized() ? Projections{part(4), part(1), part(2), part(5)}
                                                : Projections{part(0), part(1), part(2), {}},
                       largest_coordinate);
}

/// Leaves the Ritz vectors in vectors_ and their residuals in residuals_.
Davidson::Residuals Davidson::form_residuals(const std::vector<int>& ranks) {
  Reals values{};
  std::ranges::transform(ranks, values.begin(), [this](int rank) { return space_[rank].value; });
  return form_residuals(space_.coordinates(ranks, width), values, static_cast<int>(ranks.size()));
}

Davidson::Residuals Davidson::form_residuals(const SmallMatrix& coordinates, const Reals& values, int count) {
  timed(Event::combine, basis_, basis_.size(), width, [&] { basis_.combine(coordinates, vectors_); });
  pencil_.multiply_shifted(vectors_, residuals_);
  Reals vector_norms;
  vector_norms.fill(1);
  Reals mass_norms = vector_norms;
  if (pencil_.is_generalized()) {
    pencil_.multiply_mass(vectors_, masses_);
    vector_norms = norms(pencil_.comm(), vectors_);
    mass_norms = norms(pencil_.comm(), masses_);
  }
  const Reals residual_norms =
      subtract_scaled(pencil_.comm(), residuals_, values, pencil_.is_generalized() ? masses_ : vectors_);
  Residuals result{values, residual_norms};
  for (int v = 0; v < count; ++v) {
    result.error[v] = criterion_.error_of(values[v], residual_norms[v] / vector_norms[v]);
    result.in_eigenvalue_units[v] = residual_norms[v] / mass_norms[v];
  }
  return result;
}

void Davidson::keep_only(int count) {
  if (count > 0) restart(count);
  basis_.free_spare_blocks();
}

void Davidson::deliver(int count, const std::function<void(int, const Block&, int, PetscReal)>& receive) {
  for (int first = 0; first < count; first += width) {
    const std::vector<int> ranks = ranks_from(first, std::min(first + width, count));
    const Residuals residuals = form_residuals(ranks);
    for (const int rank : ranks) receive(rank, vectors_, rank - first, residuals.error[rank - first]);
  }
}

}  // namespace ildlm::davidson
