// The Ritz values of the search space, best first. A pair's "position" is its place in that order.
#pragma once

#include <algorithm>
#include <vector>

#include "eigen/order.hpp"

namespace ildlm::eigen {

struct RitzPair {
  double value = 0;     ///< θ − σ
  double distance = 0;  ///< by the order; while the pair is open, with a penalty for its residual
  double error = 0;     ///< as last noted; until then, a rough residual
  bool locked = false;  ///< converged, and no longer changed
  int column = -1;      ///< of the basis, if a restart has made the locked pair one
  double turn = 0;      ///< the sine of the angle by which purifying has turned the Ritz vector
};

class RitzPairs {
 public:
  explicit RitzPairs(Order::Kind kind) : order_{kind} {}

  /// The order on values of θ − σ.
  [[nodiscard]] const Order& order() const { return order_; }
  [[nodiscard]] int count() const { return static_cast<int>(pairs_.size()); }
  [[nodiscard]] const RitzPair& operator[](int position) const { return pairs_[position]; }
  /// The last of the first `leading` pairs, or of all if there are fewer.
  [[nodiscard]] const RitzPair& last_of(int leading) const { return pairs_[std::min(leading, count()) - 1]; }

  [[nodiscard]] int locked_among(int leading) const {
    int locked = 0;
    for (int position = 0; position < std::min(leading, count()); ++position)
      locked += pairs_[position].locked ? 1 : 0;
    return locked;
  }
  [[nodiscard]] int locked() const { return locked_among(count()); }
  /// The positions of the best pairs that are not locked.
  [[nodiscard]] std::vector<int> open(int most) const {
    std::vector<int> positions;
    for (int position = 0; position < count() && std::ssize(positions) < most; ++position) {
      if (!pairs_[position].locked) positions.push_back(position);
    }
    return positions;
  }

  void note(int position, double error) { pairs_[position].error = error; }
  void lock(int position) {
    RitzPair& pair = pairs_[position];
    pair = {pair.value, order_.distance(pair.value), pair.error, true};
  }
  void unlock_all() {
    for (RitzPair& pair : pairs_) pair = {pair.value, pair.distance, pair.error};
  }
  /// Steers the search to the other side of the target: open pairs past `edge`, a value of θ − σ, count as
  /// twice as far from now on.
  void avoid_beyond(double edge) { avoided_edge_ = edge; }

 protected:
  [[nodiscard]] double distance_of_open(double value, double penalty) const {
    // At an end of the spectrum, Ritz values approach from inside and need no penalty.
    if (order_.kind != Order::Kind::nearest) return order_.distance(value);
    if (avoided_edge_ == 0) return std::abs(value) + penalty;
    return (value / avoided_edge_ > 1 ? 2 : 1) * std::abs(value) + 2 * penalty;
  }

  std::vector<RitzPair> pairs_;

 private:
  Order order_;
  double avoided_edge_ = 0;
};

}  // namespace ildlm::eigen
