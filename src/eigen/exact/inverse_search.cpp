#include "eigen/exact/inverse_search.hpp"

#include "base/text.hpp"
#include "eigen/exact/block_lanczos.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

template <class T>
class InverseSearch {
  using End = typename Found<T>::End;
  using Ritz = typename BlockLanczos<T>::Ritz;

 public:
  InverseSearch(const Search<T>& search, ShiftedInverse<T>& inverse)
      : search_(search), inverse_(inverse), found_(search.pencil), target_(search.order.target) {
    found_.vectors.append(search.deflation);
  }

  Found<T> run() && {
    if (search_.order.kind != Order::Kind::nearest) move_target_outside();
    covered_ = {target_, target_};
    if (search_.order.kind == Order::Kind::smallest) covered_.low = -INFINITY;
    if (search_.order.kind == Order::Kind::largest) covered_.high = INFINITY;
    search_.observer.begin(Observer::Phase::factor, 0);
    inverse_.factor(target_);
    search_.observer.end(Observer::Phase::factor);
    while (found_.is_complete()) {
      const Round round = run_round();
      const double shift = inverse_.shift();
      if (shift - round.clear <= covered_.high + tie() && shift + round.clear >= covered_.low - tie()) {
        covered_ = {std::min(covered_.low, shift - round.clear),
                    std::max(covered_.high, shift + round.clear)};
      }
      if (is_open(-1) || is_open(1)) {
        respond_to(round);
      } else if (std::ssize(found_.pairs) < search_.wanted && std::isinf(search_.radius)) {
        found_.fail(
            concat("the problem has only ", found_.pairs.size(), " finite eigenvalues; ask for fewer"));
      } else {
        found_.end = End::complete;
        break;
      }
    }
    found_.keep_nearest(search_.order, found_.is_complete() ? search_.wanted : certain_pairs());
    return std::move(found_);
  }

 private:
  struct Round {
    double clear = 0;  ///< no eigenvalue but those found is nearer the shift
    int ready = 0;     ///< Ritz pairs that have converged
    int accepted = 0;
    int side = 1;  ///< of the shift, on which the next eigenvalue seems to lie
    bool is_slow = false;
    std::optional<double> repeated{};  ///< an eigenvalue that has more copies than the round can find
    double missed_error = 0;           ///< of the first ready pair that was not accepted
  };

  void move_target_outside() {
    const double outward = search_.order.kind == Order::Kind::smallest ? -1 : 1;
    const std::int64_t beyond = inverse_.count_below(outward * INFINITY);
    double step = policy::first_step_outside * (search_.acceptance.weights().least + std::abs(target_));
    for (; inverse_.count_below(target_) != beyond; step *= policy::escape_growth) {
      target_ += outward * step;
      if (!std::isfinite(target_)) throw Breakdown("The spectrum has no end that can be found");
    }
  }

  /// The distance of the last wanted pair, if `more` eigenvalues were found too, but at most the
  /// search's radius.
  [[nodiscard]] double radius(std::vector<double> more = {}) const {
    for (const FoundPair& pair : found_.pairs) more.push_back(pair.measure.value);
    if (std::ssize(more) < search_.wanted) return search_.radius;
    for (double& value : more) value = std::abs(value - target_);
    std::ranges::nth_element(more, more.begin() + search_.wanted - 1);
    return std::min(more[search_.wanted - 1], search_.radius);
  }

  /// How much nearer than the last wanted pair an eigenvalue must be to count as nearer.
  [[nodiscard]] double tie() const {
    if (std::ssize(found_.pairs) < search_.wanted)
      return policy::exact_tie * policy::epsilon * std::abs(inverse_.shift());
    const Measure& last = found_.pairs[search_.wanted - 1].measure;
    const double rounding = policy::epsilon * (std::abs(last.value) + std::abs(target_));
    return policy::exact_tie *
           std::max(std::min(last.uncertainty, policy::rounding_floor * last.sensitivity), rounding);
  }

  [[nodiscard]] double end_on(int side) const { return side < 0 ? covered_.low : covered_.high; }
  [[nodiscard]] bool is_open(int side) const { return side * (end_on(side) - target_) < radius() - tie(); }

  /// The distance around the shift that its rounds are to clear.
  [[nodiscard]] double needed(double radius) const {
    const double shift = inverse_.shift();
    const double low = side_ > 0 ? covered_.high : target_ - radius;
    const double high = side_ < 0 ? covered_.low : target_ + radius;
    return std::max(shift - low, high - shift);
  }

  [[nodiscard]] int certain_pairs() const {
    const double reach = std::min(target_ - covered_.low, covered_.high - target_);
    const auto count = std::ranges::count_if(
        found_.pairs, [&](const FoundPair& pair) { return std::abs(pair.measure.value - target_) <= reach; });
    return std::min(static_cast<int>(count), search_.wanted - 1);
  }

  Round run_round() {
    const int missing =
        std::clamp(search_.wanted - std::max(certain_pairs(), harvested_), 1, policy::most_pairs_of_a_round);
    BlockLanczos<T> lanczos(search_, inverse_, found_.vectors, missing, refines_, stream_);
    Round round;
    for (int last_gain = 0;;) {
      lanczos.advance();
      const int ready_before = round.ready;
      const bool is_over = judge(lanczos, round);
      if (round.ready > ready_before) last_gain = lanczos.steps();
      round.is_slow = !is_over && lanczos.steps() - last_gain > policy::lanczos_patience;
      if (!search_.observer.step(progress(lanczos, round.ready))) found_.end = End::stopped;
      if (!is_over && lanczos.steps() - last_gain > policy::patience_with_copies) {
        round.repeated = repeated_value(lanczos, round.ready);
        if (round.repeated) steps_on_copies_ = policy::steps_before_a_harvest;
      }
      if (is_over || round.repeated || round.is_slow || !found_.is_complete()) break;
    }
    accept(lanczos, round);
    steps_on_copies_ = round.repeated ? steps_on_copies_ + lanczos.steps() : 0;
    return round;
  }

  /// The first open Ritz value, if as many equal it as there were start vectors.
  [[nodiscard]] std::optional<double> repeated_value(const BlockLanczos<T>& lanczos, int ready) const {
    if (ready == std::ssize(lanczos.ritz())) return std::nullopt;
    const double theta = lanczos.ritz()[ready].theta;
    const auto copies = std::ranges::count_if(lanczos.ritz(), [theta](const Ritz& ritz) {
      return std::abs(ritz.theta - theta) <= policy::copy_spread * std::abs(theta);
    });
    return copies < lanczos.start_vectors() ? std::nullopt : std::optional(inverse_.shift() + 1 / theta);
  }

  /// With the shift next to a repeated eigenvalue, two solves turn any vector into a copy. That spares a flat
  /// band most of the passes over its known copies. The last ones lose digits to those, and are left to a
  /// round. Returns whether it found any.
  bool harvest_copies(double value) {
    const std::size_t known = found_.pairs.size();
    const Acceptance& acceptance = search_.acceptance;
    const double step = policy::first_escape * (acceptance.weights().least + std::abs(value));
    const auto lacks_copies = [&] { return radius() > std::abs(value - target_) + step; };
    if (!lacks_copies()) return false;
    const double shift_before = inverse_.shift();
    inverse_.factor(value + step);
    search_.observer.note(
        concat("The eigenvalue ", value, " has many copies, so the shift moves next to it."));
    Block<T> x = new_block(search_.pencil);
    for (int good = width; good == width && found_.is_complete() && lacks_copies();) {
      fill_randomly(x, search_.pencil.shape().first_row, ++stream_);
      inverse_.apply(x, false);
      scale_vectors(x, inverses_of(norms(search_.pencil.ranks(), x)));
      inverse_.apply(x, true);
      found_.vectors.orthonormalize(x, acceptance.weights().of_b);
      good = keep_leading(x, width,
                          [&](const Measure& pair) { return pair.backward_error <= policy::rounding_floor; });
      if (!search_.observer.step(progress())) found_.end = End::stopped;
    }
    inverse_.factor(shift_before);
    harvested_ = static_cast<int>(found_.pairs.size());
    return found_.pairs.size() > known;
  }

  /// Keeps the first `count` vectors as far as they pass the acceptance test and `suits`, and returns how
  /// many.
  template <class Suits>
  int keep_leading(const Block<T>& x, int count, Suits suits) {
    const Acceptance& acceptance = search_.acceptance;
    Block<T> room;
    const Scalars<Measure> measures = acceptance.measure(search_.pencil, x, room);
    int good = 0;
    for (;
         good < count && suits(measures[good]) && acceptance.error(measures[good]) <= acceptance.tolerance();
         ++good)
      found_.pairs.push_back(
          {measures[good], acceptance.error(measures[good]), found_.vectors.count() + good});
    found_.vectors.append(x, good);
    found_.keep_nearest({Order::Kind::nearest, target_}, found_.pairs.size());
    return good;
  }

  /// Sets what the Ritz values show, and returns whether further steps would be wasted.
  bool judge(const BlockLanczos<T>& lanczos, Round& round) const {
    const std::vector<Ritz>& ritz = lanczos.ritz();
    const double largest = std::abs(ritz.front().theta);
    const double least = policy::lanczos_range * largest;
    std::vector<double> values;
    round.clear = 0;
    round.ready = 0;
    for (const auto [theta, residual] : ritz) {
      const double distance = 1 / std::abs(theta);
      // The true residual of T x is that of T, over θ².
      const bool is_ready =
          residual * distance <= std::max(lanczos.noise() / distance, policy::lanczos_floor);
      if (!is_ready || std::abs(theta) <= least) {
        const double bound = std::abs(theta) +
                             policy::hidden_margin(std::abs(theta), residual, lanczos.steps()) +
                             policy::lanczos_noise * largest;
        round.clear = std::max(round.clear, 1 / bound);
        round.side = theta < 0 ? -1 : 1;
        const bool is_out_of_range = round.ready > 0 && std::abs(theta) + residual <= least;
        return is_out_of_range || round.clear >= needed(radius(values));
      }
      values.push_back(inverse_.shift() + 1 / theta);
      ++round.ready;
      round.clear = distance;
      const double equal = std::max(policy::copy_spread * distance, policy::exact_tie * lanczos.noise());
      const auto is_copy = [&](double value) { return std::abs(value - values.back()) <= equal; };
      if (std::ranges::count_if(values, is_copy) >= lanczos.start_vectors()) {
        round.clear = std::abs(*std::ranges::find_if(values, is_copy) - inverse_.shift());
        round.side = theta < 0 ? -1 : 1;
        round.repeated = values.back();
        return true;
      }
      if (!lanczos.can_hold(round.ready) || round.clear >= needed(radius(values))) return true;
    }
    return true;
  }

  /// One more application of T gives the massless and the huge rows their values, and damps rounding errors.
  void accept(const BlockLanczos<T>& lanczos, Round& round) {
    const Acceptance& acceptance = search_.acceptance;
    for (bool passes = true; passes && round.accepted < round.ready;) {
      const int count = std::min(width, round.ready - round.accepted);
      Block<T> x = lanczos.vectors(round.accepted, count);
      inverse_.apply(x, true);
      found_.vectors.orthonormalize(x, acceptance.weights().of_b);
      double last_error = 0;
      const int good = keep_leading(x, count, [&](const Measure& pair) {
        last_error = acceptance.error(pair);
        return true;
      });
      round.accepted += good;
      passes = good == count;
      if (!passes) round.missed_error = last_error;
    }
    if (round.accepted == round.ready) return;
    const double theta = lanczos.ritz()[round.accepted].theta;
    round.clear = std::min(round.clear, policy::short_of_a_failure / std::abs(theta));
    round.side = theta < 0 ? -1 : 1;
  }

  void respond_to(const Round& round) {
    if (!found_.is_complete()) return;
    const bool is_inaccurate = round.accepted < round.ready;
    if (!is_inaccurate && round.repeated && steps_on_copies_ > policy::steps_before_a_harvest) {
      steps_on_copies_ = 0;
      if (harvest_copies(*round.repeated)) return;
    }
    const bool is_done_here = side_ != 0 && !is_open(side_);
    if (round.accepted > 0 && !round.is_slow && !is_done_here && round.clear < needed(radius())) return;
    if (is_inaccurate && !std::exchange(refines_, true)) {
      return search_.observer.note("A pair missed the tolerance, so the solves are refined from now on.");
    }
    const bool has_gained =
        round.missed_error * policy::gain_of_a_move < std::exchange(missed_error_, round.missed_error);
    setbacks_ = round.accepted > 0 ? 0 : setbacks_ + (is_inaccurate && !has_gained ? 1 : 0);
    if (setbacks_ > policy::most_setbacks) {
      return found_.fail(std::ssize(found_.pairs) < search_.wanted && search_.pencil.shape().is_generalized
                             ? "rounding errors keep the residuals above the tolerance; raise the tolerance "
                               "or, if B is singular, ask for fewer pairs"
                             : "rounding errors keep the residuals above the tolerance; raise the tolerance");
    }
    moves_ = round.accepted > 0 ? 0 : moves_ + 1;
    if (moves_ > policy::most_moves)
      return found_.fail("the eigenvalues lie too close together; move the target nearer to them");

    // The shift goes to the open end that is nearer the target.
    const double lead = (covered_.high - target_) - (target_ - covered_.low);
    const bool is_level = std::abs(lead) <= policy::level_ends * (covered_.high - covered_.low);
    side_ = !is_open(-1) ? 1 : !is_open(1) ? -1 : is_level ? round.side : lead < 0 ? 1 : -1;
    // An end may be an eigenvalue, which would spoil the solves there.
    const double escape = policy::first_escape * std::pow(policy::escape_growth, setbacks_) *
                          (search_.acceptance.weights().least + std::abs(end_on(side_)));
    inverse_.factor(end_on(side_) + side_ * escape);
    search_.observer.note(concat("The shift moves to ", inverse_.shift(), ", since ",
                                 is_inaccurate   ? "a pair missed the tolerance."
                                 : round.is_slow ? "the pairs separate slowly."
                                                 : "that side is still open."));
  }

  [[nodiscard]] Progress progress() const {
    Progress progress{{}, {}, certain_pairs()};
    for (int k = 0; k < progress.converged; ++k) {
      progress.values.push_back(found_.pairs[k].measure.value);
      progress.errors.push_back(found_.pairs[k].error);
    }
    return progress;
  }

  [[nodiscard]] Progress progress(const BlockLanczos<T>& lanczos, int ready) const {
    Progress progress = this->progress();
    if (found_.pairs.empty()) progress.converged = std::min(ready, search_.wanted - 1);
    for (const auto [theta, residual] : lanczos.ritz()) {
      if (std::ssize(progress.values) == search_.wanted || theta == 0) break;
      progress.values.push_back(inverse_.shift() + 1 / theta);
      progress.errors.push_back(residual / std::abs(theta));
    }
    return progress;
  }

  const Search<T>& search_;
  ShiftedInverse<T>& inverse_;
  Found<T> found_;  ///< its vectors begin with the deflation space, and its pairs are sorted
  double target_;
  Interval covered_{};  ///< it holds no eigenvalue but those found
  int side_ = 0;        ///< of the target, on which the shift is to extend that interval; 0 is both
  bool refines_ = false;
  double missed_error_ = 0;
  int setbacks_ = 0;
  int moves_ = 0;
  int harvested_ = 0;        ///< the pairs found up to the last harvest
  int steps_on_copies_ = 0;  ///< of the latest rounds that each ended on many copies
  std::uint64_t stream_ = 0;
};

}  // namespace

template <class T>
Found<T> search_by_inversion(const Search<T>& search, ShiftedInverse<T>& inverse) {
  return InverseSearch<T>(search, inverse).run();
}

#define ILDLM_INSTANTIATE(T) template Found<T> search_by_inversion(const Search<T>&, ShiftedInverse<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
