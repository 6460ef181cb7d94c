// A large request, window by window. Each window has a factorization of its own, so the time grows only
// linearly with the pairs. The vectors of a window are held until its neighbours are orthogonal to them.
#pragma once

#include <list>

#include "eigen/windows/coverage.hpp"
#include "eigen/windows/group_search.hpp"

namespace ildlm::eigen {

/// It serves one request.
template <class T>
class Sweep {
 public:
  /// A window is to have about `pairs` pairs. The receiver, if any, replaces the task's.
  Sweep(const Task<T>& task, MethodChoice<T>& choice, const Acceptance& acceptance, Method method, int pairs,
        typename Task<T>::Receiver receiver);

  /// The pairs of the least distance, in that order.
  Outcome<T> find_nearest(Order order, int wanted);
  /// The pairs in `searched` for which `is_wanted` holds, ascending. `check_count` is called once the request
  /// proves to need more than one window.
  Outcome<T> find_within(Unsearched searched, std::function<bool(const Measure&)> is_wanted,
                         const std::function<void()>& check_count);

  /// The pairs that were searched but not wanted.
  [[nodiscard]] const std::vector<Measure>& unwanted() const { return unwanted_; }

 private:
  /// The new part of a window.
  struct Piece {
    Interval part;
    Found<T> found;
    bool is_delivered = false;
  };

  void run();
  void form_groups();
  std::vector<Outcome<T>> search(std::vector<Request>& windows);
  Outcome<T> search_window(MethodChoice<T>& choice, Request& window, Observer& observer);
  bool take(const Request& window, const Found<T>& found);
  Found<T> orthogonal_to_neighbours(Interval part, const Found<T>& found);
  void look_for_ends(Interval part);
  void deliver(const Found<T>& found, const std::vector<FoundPair>& pairs);
  void deliver_settled_pieces();
  void deliver_nearest();
  [[nodiscard]] Progress progress(const Progress& of_window) const;

  const Task<T>& task_;
  MethodChoice<T>& choice_;
  const Acceptance& acceptance_;
  Method method_;
  int pairs_;
  typename Task<T>::Receiver receiver_;
  std::optional<Request> whole_;  ///< unless an interval is searched
  std::function<bool(const Measure&)> is_wanted_;
  std::function<void()> check_count_;
  std::optional<Coverage> coverage_;
  int groups_ = 0;  ///< 0 until they are formed
  std::optional<GroupSearch<T>> group_search_;
  std::list<Piece> pieces_;
  std::vector<Measure> unwanted_;
  Outcome<T> result_;
};

}  // namespace ildlm::eigen
