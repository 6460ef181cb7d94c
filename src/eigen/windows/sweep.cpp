#include "eigen/windows/sweep.hpp"

#include "base/text.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

/// Shows the steps of a window as those of the whole request.
class WindowObserver final : public Observer {
 public:
  WindowObserver(Observer& whole, std::function<Progress(const Progress&)> widen)
      : whole_(whole), widen_(std::move(widen)) {}

  bool step(const Progress& progress) override { return whole_.step(widen_(progress)); }
  void note(const std::string& decision) override { whole_.note(decision); }
  void begin(Phase phase, double flops) override { whole_.begin(phase, flops); }
  void end(Phase phase) override { whole_.end(phase); }

 private:
  Observer& whole_;
  std::function<Progress(const Progress&)> widen_;
};

/// Ends a search that nobody watches, where the host's limit on the steps cannot.
class StepLimit final : public Observer {
 public:
  bool step(const Progress& progress) override {
    return ++steps_ < policy::default_steps(std::ssize(progress.values), true);
  }

 private:
  std::int64_t steps_ = 0;
};

}  // namespace

template <class T>
Sweep<T>::Sweep(const Task<T>& task, MethodChoice<T>& choice, const Acceptance& acceptance, Method method,
                int pairs, typename Task<T>::Receiver receiver)
    : task_(task),
      choice_(choice),
      acceptance_(acceptance),
      method_(method),
      pairs_(pairs),
      receiver_(std::move(receiver)),
      result_{.found = Found<T>(task.pencil), .windows = 0} {}

template <class T>
Outcome<T> Sweep<T>::find_nearest(Order order, int wanted) {
  whole_ = {order, wanted};
  coverage_.emplace(order, wanted, acceptance_);
  run();
  if (result_.found.is_complete()) deliver_nearest();
  if (result_.found.is_complete() && std::ssize(result_.found.pairs) < wanted)
    result_.found.fail(
        concat("the problem has only ", result_.found.pairs.size(), " eigenvalues; ask for fewer"));
  result_.found.keep_nearest(order, wanted);
  return std::move(result_);
}

template <class T>
Outcome<T> Sweep<T>::find_within(Unsearched searched, std::function<bool(const Measure&)> is_wanted,
                                 const std::function<void()>& check_count) {
  is_wanted_ = std::move(is_wanted);
  check_count_ = check_count;
  coverage_.emplace(searched, acceptance_);
  run();
  result_.found.keep_nearest({Order::Kind::smallest}, result_.found.pairs.size());
  return std::move(result_);
}

template <class T>
void Sweep<T>::run() {
  for (int useless_rounds = 0; !coverage_->open_parts().empty();) {
    if (result_.windows > 0 && check_count_) std::exchange(check_count_, {})();
    form_groups();
    std::vector<Request> windows = coverage_->next_windows(pairs_, std::max(groups_, 1));
    std::vector<Outcome<T>> outcomes = search(windows);
    ++useless_rounds;
    for (std::size_t k = 0; k < windows.size(); ++k) {
      Outcome<T> outcome = std::move(outcomes[k]);
      if (result_.windows++ == 0 || outcome.method != Method::subspace) {
        result_.method = outcome.method;
        result_.reason = outcome.reason;
      }
      if (!outcome.found.is_complete()) {
        result_.found.end = outcome.found.end;
        result_.found.failure = outcome.found.failure;
        return;
      }
      if (take(windows[k], outcome.found)) useless_rounds = 0;
    }
    deliver_settled_pieces();
    if (useless_rounds > policy::most_useless_rounds)
      return result_.found.fail("the eigenvalues lie too close together to be split into windows");
    if (!coverage_->open_parts().empty() && !task_.observer.step(progress({}))) {
      result_.found.end = Found<T>::End::stopped;
      return;
    }
  }
}

/// Until a first window or an estimate has shown the density, all ranks work together.
template <class T>
void Sweep<T>::form_groups() {
  if (groups_ > 0 || task_.groups == nullptr || task_.deflation.count() > 0) return;
  double open = 0;
  for (const Unsearched& part : coverage_->open_parts()) open += part.expected_count();
  const double windows = std::min(open / policy::least_pairs_to_share, 1e6);
  if (windows < 2) return;
  groups_ = task_.groups->split(static_cast<int>(windows), policy::vectors_a_pair * pairs_ * sizeof(T));
  if (groups_ == 1) return;
  task_.preconditioner.release();
  task_.observer.note(concat("The ranks form ", groups_, " groups, which take a window each."));
  group_search_.emplace(task_);
}

template <class T>
std::vector<Outcome<T>> Sweep<T>::search(std::vector<Request>& windows) {
  for (const Request& window : windows) {
    task_.observer.note(window.order.kind != Order::Kind::nearest
                            ? "A window takes an end of the spectrum."
                            : concat("A window takes up to ", window.wanted, " pairs within ", window.radius,
                                     " of ", window.order.target, "."));
  }
  if (windows.size() > 1) {
    return group_search_->run(windows, [this](MethodChoice<T>& choice, Request& window) {
      StepLimit limit;
      return search_window(choice, window, limit);
    });
  }
  WindowObserver observer(task_.observer, [this](const Progress& of_window) { return progress(of_window); });
  std::vector<Outcome<T>> outcomes;
  outcomes.push_back(search_window(choice_, windows[0], observer));
  return outcomes;
}

template <class T>
Outcome<T> Sweep<T>::search_window(MethodChoice<T>& choice, Request& window, Observer& observer) {
  for (;;) {
    Outcome<T> outcome = choice.find(window, method_, observer);
    const auto wider =
        outcome.found.is_complete() ? coverage_->widened(window, outcome.found.measures()) : std::nullopt;
    if (!wider) return outcome;
    outcome.found.vectors.clear();
    const double room = policy::share_for_a_cluster * room_for_vectors(choice.pencil());
    if (wider->wanted > window.wanted && room < policy::least_growth_for_a_cluster * window.wanted) {
      throw TooManyPairs(concat("A cluster near ", outcome.found.pairs.back().measure.value,
                                " has more than ", window.wanted / 2,
                                " eigenvalues, whose vectors do not fit the memory. Leave it "
                                "out of the request, or use more nodes"));
    }
    window = *wider;
    window.wanted = static_cast<int>(std::clamp<double>(room, 1, window.wanted));
    observer.note(
        concat("The window ends within a cluster, and is searched again for ", window.wanted, " pairs."));
  }
}

/// Returns whether the window brought anything new.
template <class T>
bool Sweep<T>::take(const Request& window, const Found<T>& found) {
  const std::optional<Interval> part = coverage_->add(window, found.measures());
  if (!part) return false;
  pieces_.push_back({*part, orthogonal_to_neighbours(*part, found)});
  if (whole_ && std::ssize(found.pairs) < policy::sparse_window * pairs_) look_for_ends(*part);
  return true;
}

/// A pair's residual has a part along each other eigenvector, and that over their gap is their product. It
/// is small already beyond the neighbouring windows.
template <class T>
Found<T> Sweep<T>::orthogonal_to_neighbours(Interval part, const Found<T>& found) {
  std::vector<const VectorSet<T>*> neighbours;
  for (const Piece& piece : pieces_) {
    if (piece.part.high == part.low || piece.part.low == part.high)
      neighbours.push_back(&piece.found.vectors);
  }
  std::vector<FoundPair> inside = found.pairs;
  std::erase_if(inside, [part](const FoundPair& pair) { return !part.holds(pair.measure.value); });

  const Pencil<T>& pencil = task_.pencil;
  Found<T> result(pencil);
  Block<T> x = new_block(pencil);
  Block<T> room;
  for (std::size_t first = 0; first < inside.size(); first += width) {
    const std::span<FoundPair> pairs(&inside[first], std::min<std::size_t>(width, inside.size() - first));
    std::vector<int> places;
    for (const FoundPair& pair : pairs) places.push_back(pair.vector);
    found.vectors.gather(places, x);
    if (!neighbours.empty()) {
      for (const VectorSet<T>* neighbour : neighbours) {
        if (neighbour->count() == 0) continue;
        neighbour->basis().subtract(project(pencil.ranks(), neighbour->basis(), mass_times(pencil, x, room)),
                                    x);
      }
      Reals values{};
      for (std::size_t v = 0; v < pairs.size(); ++v) values[v] = pairs[v].measure.value;
      const Scalars<Measure> measures = acceptance_.measure(pencil, x, room, values);
      for (std::size_t v = 0; v < pairs.size(); ++v) {
        const double error = acceptance_.error(measures[v]);
        if (error <= acceptance_.tolerance()) {
          pairs[v] = {measures[v], error};
          continue;
        }
        // It took over too much of its neighbours' residuals.
        for (std::int64_t e = 0; e < x.size(); e += width) x[e + v] = found.vectors.vector(places[v])[e];
      }
    }
    for (FoundPair& pair : pairs) pair.vector = static_cast<int>(&pair - inside.data());
    result.vectors.append(x, static_cast<int>(pairs.size()));
  }
  result.pairs = std::move(inside);
  return result;
}

/// Windows beyond the end of the spectrum would be slow, and never show that nothing more follows.
template <class T>
void Sweep<T>::look_for_ends(Interval part) {
  for (const Unsearched& open : coverage_->open_parts()) {
    if (open.high == part.low && choice_.estimate_count_below(part.low) == 0)
      coverage_->expect_nothing_beyond(-1);
    if (open.low == part.high && choice_.estimate_count_below(part.high) == task_.pencil.shape().size)
      coverage_->expect_nothing_beyond(1);
  }
}

template <class T>
void Sweep<T>::deliver(const Found<T>& found, const std::vector<FoundPair>& pairs) {
  std::vector<int> places;
  for (FoundPair pair : pairs) {
    if (receiver_) receiver_(pair, found.vectors.vector(pair.vector));
    places.push_back(pair.vector);
    pair.vector = static_cast<int>(result_.found.pairs.size());
    result_.found.pairs.push_back(pair);
  }
  if (!receiver_) result_.found.vectors.append(found.vectors, places);
}

template <class T>
void Sweep<T>::deliver_settled_pieces() {
  for (Piece& piece : pieces_) {
    if (piece.is_delivered || !coverage_->is_settled(piece.part)) continue;
    std::vector<FoundPair> wanted;
    for (const FoundPair& pair : piece.found.pairs)
      !is_wanted_ || is_wanted_(pair.measure) ? wanted.push_back(pair) : unwanted_.push_back(pair.measure);
    deliver(piece.found, wanted);
    piece.is_delivered = true;
  }
  std::erase_if(pieces_, [this](const Piece& piece) {
    return piece.is_delivered && !coverage_->borders_on_unsearched(piece.part);
  });
}

/// The pieces that are left share the last places.
template <class T>
void Sweep<T>::deliver_nearest() {
  std::vector<std::pair<const Piece*, FoundPair>> candidates;
  for (const Piece& piece : pieces_) {
    if (piece.is_delivered) continue;
    for (const FoundPair& pair : piece.found.pairs) candidates.emplace_back(&piece, pair);
  }
  std::ranges::stable_sort(candidates, {}, [this](const auto& candidate) {
    return whole_->order.distance(candidate.second.measure.value);
  });
  candidates.resize(std::min(candidates.size(), whole_->wanted - result_.found.pairs.size()));
  for (; !pieces_.empty(); pieces_.pop_front()) {
    std::vector<FoundPair> chosen;
    for (const auto& [piece, pair] : candidates) {
      if (piece == &pieces_.front()) chosen.push_back(pair);
    }
    deliver(pieces_.front().found, chosen);
  }
}

/// A window's own pairs may yet be cut off at a seam, so only those of earlier windows count as final.
template <class T>
Progress Sweep<T>::progress(const Progress& of_window) const {
  Progress whole;
  const auto add = [&whole](const std::vector<FoundPair>& pairs) {
    for (const FoundPair& pair : pairs) {
      whole.values.push_back(pair.measure.value);
      whole.errors.push_back(pair.error);
    }
  };
  add(result_.found.pairs);
  for (const Piece& piece : pieces_) {
    if (!piece.is_delivered) add(piece.found.pairs);
  }
  whole.converged = static_cast<int>(whole.values.size());
  whole.values.insert(whole.values.end(), of_window.values.begin(), of_window.values.end());
  whole.errors.insert(whole.errors.end(), of_window.errors.begin(), of_window.errors.end());
  if (whole_) {
    whole.converged = std::min(whole.converged, whole_->wanted - 1);
    whole.values.resize(std::min<std::size_t>(whole.values.size(), whole_->wanted));
    whole.errors.resize(whole.values.size());
  } else {
    const double expected =
        std::min(coverage_->expected_count(), static_cast<double>(task_.pencil.shape().size));
    whole.expected = std::max({static_cast<int>(std::min<double>(expected, INT32_MAX)),
                               static_cast<int>(whole.values.size()), whole.converged + 1});
  }
  return whole;
}

#define ILDLM_INSTANTIATE(T) template class Sweep<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
