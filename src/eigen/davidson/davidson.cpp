#include "eigen/davidson/davidson.hpp"

#include "base/text.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

/// The factorization comes before the basis, which can then take over the pages of its work arrays.
template <class T>
Preconditioner<T>& prepared(Preconditioner<T>& preconditioner, const Search<T>& search, Sizes& sizes) {
  if (search.wanted > policy::most_davidson_pairs)
    throw Breakdown(concat("The Davidson method finds at most ", policy::most_davidson_pairs, " pairs"));
  search.observer.begin(Observer::Phase::factor, 0);
  preconditioner.prepare(search.order.target, sizes.precise);
  search.observer.end(Observer::Phase::factor);
  // With a deflation space all blocks are in double precision.
  if (preconditioner.is_surveyed() && search.deflation.count() == 0) {
    const Shape shape = search.pencil.shape();
    const Ranks& ranks = search.pencil.ranks();
    const double bytes = ranks.largest(static_cast<double>(shape.rows)) * width * sizeof(core::Single<T>);
    sizes.widen(shape.size, ranks.available_memory() / bytes);
  }
  return preconditioner;
}

}  // namespace

template <class T>
Davidson<T>::Davidson(const Search<T>& search, Preconditioner<T>& preconditioner,
                      const DavidsonSettings& settings, const VectorSet<T>& initial)
    : search_(search),
      sizes_(search.pencil.shape().size - search.deflation.count(), search.wanted, settings),
      pencil_(search_, search.order.target),
      corrector_(pencil_, prepared(preconditioner, search, sizes_), search.observer),
      space_(search_, pencil_, sizes_),
      rule_(space_.pairs(), sizes_, search.acceptance, pencil_.shift()),
      stall_(space_.pairs(), rule_, sizes_, search.acceptance.tolerance(), search.observer) {
  start(preconditioner, initial);
}

template <class T>
typename Davidson<T>::State Davidson<T>::step() {
  RitzSpace<T>& pairs = space_.pairs();
  pairs.extract(rule_.tie());
  if (pairs.count() == 0) throw Breakdown("The preconditioner gave no search direction");
  rule_.begin_step();
  const Sizes now = sizes_.after(steps_++, stall_.most_locked());
  if (space_.basis().blocks() + now.per_step > now.most || has_outgrown_basis()) {
    space_.purify(now.kept * width - pairs.locked());
    restart(now.kept * width);
  }
  space_.purify(sizes_.per_step * width);

  const int count_before = pairs.count();
  const std::vector<int> open = pairs.open(sizes_.per_step * width);
  for (int block = 0; block < sizes_.per_step && (block == 0 || !rule_.is_complete()); ++block) {
    const auto at = [&](int k) {
      return open.begin() + std::min(std::ssize(open), std::ptrdiff_t{k} * width);
    };
    improve({at(block), at(block + 1)});
  }

  if (rule_.is_complete()) {
    if (!rule_.needs_confirmation()) return State::finished;
    search_.observer.note("A nearer pair could be missing, so the search is repeated from random vectors.");
    restart(sizes_.wanted);
    for (int block = 0; block < sizes_.per_step; ++block) add_random_block();
    stall_.reset();
    return State::running;
  }
  exhausted_ = pairs.count() == count_before;
  if (!stall_.is_stuck()) return State::running;
  // The whole basis is the cheapest remedy.
  return std::exchange(sizes_.lean_steps, 0) >= steps_ || steps_ <= sizes_.filling_steps ? State::running
                                                                                         : State::stalled;
}

/// A Ritz vector that is spread over many blocks carries the rounding errors of all their projections. A
/// restart gathers it in one, but a widened basis may converge without ever filling up.
template <class T>
bool Davidson<T>::has_outgrown_basis() {
  if (sizes_.filling_steps == 0 || steps_ <= sizes_.lean_steps || !std::isfinite(least_error_)) return false;
  error_since_restart_ = std::max(error_since_restart_, least_error_);
  return least_error_ < policy::gain_between_restarts * error_since_restart_;
}

/// Judges up to a block of open pairs and, unless that ends the search, adds their corrections.
template <class T>
void Davidson<T>::improve(const std::vector<int>& positions) {
  const Residuals residuals = positions.empty() ? Residuals{} : space_.form_residuals(positions);
  const std::vector<int> pending = rule_.judge(positions, residuals.measure);
  least_error_ = std::numeric_limits<double>::infinity();
  for (const int v : pending) least_error_ = std::min(least_error_, residuals.measure[v].backward_error);
  if (rule_.is_complete()) return;
  // With too few pairs for a whole block, new vectors bring more than their corrections would.
  if (positions.empty() || (std::ssize(positions) < width && !exhausted_)) {
    add_random_block();
  } else {
    correct(residuals);
    space_.expand(static_cast<int>(positions.size()));
  }
}

/// With more than a block of pairs it is their spacing that sets the pace, and a second application gains
/// only what it costs.
template <class T>
void Davidson<T>::correct(const Residuals& residuals) {
  Reals shifts{};
  if (sizes_.precise == 1 && corrector_.may_correct_twice()) {
    for (int v = 0; v < width; ++v) shifts[v] = policy::second_shift * residuals.value[v];
    return corrector_.correct_twice(space_.directions(), shifts, residuals.norm,
                                    {space_.vectors(), space_.basis().scratch()});
  }
  // The end, toward the target, of the interval that holds an eigenvalue.
  for (int v = 0; v < width; ++v) {
    const double radius = residuals.measure[v].backward_error * residuals.measure[v].sensitivity;
    shifts[v] = std::copysign(std::fmax(std::abs(residuals.value[v]) - radius, 0.0), residuals.value[v]);
  }
  corrector_.correct(space_.directions(), shifts);
}

template <class T>
void Davidson<T>::start(Preconditioner<T>& preconditioner, const VectorSet<T>& initial) {
  Reals scale = add_random_block();
  for (int round = 0; round < policy::most_recentrings; ++round) {
    const double offset = offset_of_preconditioner(scale);
    if (offset == 0 || !preconditioner.recentre(offset)) break;
    search_.observer.note(
        concat("The preconditioner acted like that of a target ", offset, " away, and was made anew."));
    space_.clear();
    scale = add_random_block();
  }
  for (int block = 1; block < sizes_.per_step; ++block) add_random_block();
  for (int block = 0; block < initial.basis().blocks(); ++block) {
    if (space_.basis().blocks() == sizes_.most) {
      space_.pairs().extract(rule_.tie());
      restart(sizes_.kept * width);
    }
    initial.basis().copy_block(block, space_.directions());
    pencil_.shrink(space_.directions());
    space_.expand(std::min(width, initial.count() - block * width));
  }
}

/// Where the dropped entries tend to share a sign, K acts like Ā − s I on the eigenvectors near the target,
/// and favours the wrong ones. The first block, T = K⁻¹ R, consists of such vectors, so Tᴴ K T = Tᴴ R shows
/// s. Returns 0 unless Ā − K is much like a multiple of I there, and large beside K.
template <class T>
double Davidson<T>::offset_of_preconditioner(const Reals& first_scale) {
  RitzSpace<T>& pairs = space_.pairs();
  if (!corrector_.is_plain_ildlm() || pencil_.is_generalized() || search_.deflation.count() > 0 ||
      pairs.count() < width / 2)
    return 0;
  fill_randomly(space_.vectors(), search_.pencil.shape().first_row, random_blocks_ - 1);
  SmallMatrix<T> products = space_.project(space_.vectors());
  for (int v = 0; v < width; ++v) products.scale_column(v, first_scale[v]);
  pairs.extract(rule_.tie());
  const int count = pairs.count();
  const SmallMatrix<T> ritz = pairs.coordinates(numbers_from(0, count), 1);
  SmallMatrix<T> error = ritz.adjoint_times(products * ritz);
  const double size_of_k = error.norm();
  double offset = 0;
  for (int k = 0; k < count; ++k) {
    error(k, k) -= pairs[k].value;
    offset -= std::real(error(k, k)) / count;
  }
  for (int k = 0; k < count; ++k) error(k, k) += offset;
  const double least =
      std::max(policy::offset_beside_factor * size_of_k, policy::offset_beside_scatter * error.norm());
  if (std::abs(offset) * std::sqrt(count) < least) offset = 0;
  pencil_.ranks().broadcast(&offset);
  return offset;
}

template <class T>
Reals Davidson<T>::add_random_block() {
  space_.form_random_residuals(random_blocks_++);
  // The huge Rayleigh quotient of a plain random vector would drown the projected problem in rounding errors.
  exhausted_ ? pencil_.damp_heavy_rows(space_.directions()) : corrector_.correct(space_.directions(), {});
  return space_.expand(width);
}

template <class T>
void Davidson<T>::restart(int kept_pairs) {
  std::vector<int> kept;
  for (int position = 0; position < pairs().count() && std::ssize(kept) < kept_pairs; ++position) {
    if (position < sizes_.precise * width || !is_surplus_copy(position)) kept.push_back(position);
  }
  space_.restart(kept);
  error_since_restart_ = 0;
  space_.pairs().extract(rule_.tie());
}

/// Whether a pair repeats the value of a watched one that is still open. Rounding errors would mix it, half
/// converged as it stays, into that pair.
template <class T>
bool Davidson<T>::is_surplus_copy(int position) const {
  for (int watched = 0; watched < sizes_.watched(); ++watched) {
    const double gap = std::abs(pairs()[watched].value - pairs()[position].value);
    if (!pairs()[watched].locked && gap <= policy::copy_gap * rule_.tie()) return true;
  }
  return false;
}

template <class T>
bool Davidson<T>::strengthen() {
  space_.form_residuals(pairs().open(width));
  return corrector_.strengthen(space_.directions(), pairs().locked() >= sizes_.wanted);
}

/// The last pair does not count until the guards show that none was skipped.
template <class T>
Progress Davidson<T>::progress(bool finished) const {
  Progress progress{{}, {}, finished ? sizes_.wanted : std::min(rule_.converged(), sizes_.wanted - 1)};
  for (int position = 0; position < std::min(sizes_.wanted, pairs().count()); ++position) {
    progress.values.push_back(pencil_.shift() + pairs()[position].value);
    progress.errors.push_back(pairs()[position].error);
  }
  return progress;
}

template <class T>
Found<T> Davidson<T>::run(const std::function<bool(bool)>& gives_up) {
  using End = typename Found<T>::End;
  std::optional<End> end;
  while (!end) {
    const State state = step();
    // Where only guards stall, a few inner steps cost less than any other method would.
    const bool needs_help =
        state == State::stalled && (pairs().locked() < sizes_.wanted || inner_steps() > 1);
    const bool goes_on = search_.observer.step(progress(state == State::finished));
    if (state == State::finished) {
      end = End::complete;
    } else if (!goes_on) {
      end = End::stopped;
    } else if ((steps_ > sizes_.filling_steps && gives_up(needs_help)) ||
               (state == State::stalled && !strengthen())) {
      end = End::failed;
    }
  }
  Found<T> found = best(progress(end == End::complete).converged);
  found.end = *end;
  if (end == End::failed)
    found.fail(
        "the Davidson iteration stalled; raise the tolerance, or move the target nearer to the eigenvalues");
  const auto inaccurate = std::ranges::find_if(
      found.pairs, [&](const FoundPair& pair) { return pair.error > search_.acceptance.tolerance(); });
  if (inaccurate != found.pairs.end()) {
    found.pairs.erase(inaccurate, found.pairs.end());
    if (end == End::complete)
      found.fail("rounding errors keep the residuals above the tolerance; raise the tolerance");
  }
  return found;
}

template <class T>
Found<T> Davidson<T>::sketch(int steps) {
  State state = State::running;
  for (int taken = 0; taken < steps && state == State::running; ++taken) state = step();
  if (state != State::finished) space_.pairs().extract(rule_.tie());
  return best(sizes_.wanted);
}

/// Ends the search, and frees the memory that the first `count` pairs do not need.
template <class T>
Found<T> Davidson<T>::best(int count) {
  if (count > 0) restart(count);
  space_.basis().free_spare_blocks();
  count = std::min(count, pairs().count());
  Found<T> found(search_.pencil);
  for (int first = 0; first < count; first += width) {
    const int in_block = std::min(width, count - first);
    const Residuals residuals = space_.form_residuals(numbers_from(first, first + in_block));
    pencil_.stretch(space_.vectors());
    found.vectors.append(space_.vectors(), in_block);
    for (int v = 0; v < in_block; ++v) {
      found.pairs.push_back(
          {residuals.measure[v], search_.acceptance.error(residuals.measure[v]), first + v});
    }
  }
  return found;
}

#define ILDLM_INSTANTIATE(T) template class Davidson<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
