// A product of shears x_i ← x_i + a x_j, which is what a triangular solve is, stored to be applied fast.
//
// The shears come in groups of four that share their source j, so the loop over them has no branch to
// mispredict. Successive groups form a window that touches at most 4096 rows. Those rows are copied into a
// small array that stays in the cache, where 12 bits name each. If the factors a may be rounded, these bits
// replace the last of a's own, and a real shear in single precision takes four bytes.
#pragma once

#include <array>
#include <bit>

#include "base/buffer.hpp"
#include "base/simd.hpp"
#include "policy.hpp"

namespace ildlm::core {

template <class T>
class Shears {
 public:
  static constexpr Row window_rows = 1 << 12;
  /// Rounding changes a factor by at most this share.
  static constexpr double rounding = 0.5 * window_rows * std::numeric_limits<Real<T>>::epsilon();

  class Builder;

  [[nodiscard]] Offset count() const { return count_; }
  [[nodiscard]] bool is_rounded() const { return is_rounded_; }
  [[nodiscard]] Offset bytes() const {
    return windows_.bytes() + rows_.bytes() + sources_.bytes() + factors_.bytes() + targets_.bytes();
  }

  /// Calls visit(i, j, a) for each shear, in order.
  template <class Visit>
  void for_each(Visit visit) const {
    const Groups groups = this->groups();
    for (Offset w = 0; w + 1 < windows_.size(); ++w) {
      const Row* row_at = rows_.data() + windows_[w].first_row;
      for (Offset e = windows_[w].first_group * group; e < windows_[w + 1].first_group * group; ++e) {
        if (const Place i = groups.target(e); i != nowhere)
          visit(row_at[i - 1], row_at[sources_[e / group] - 1], factors_[e]);
      }
    }
  }

  // These act on `Width` interleaved vectors, inside vectorized(). `room` holds `window_rows` of their rows.

  template <int Width, int Bytes, class V>
  void apply(V* vectors, V* room) const {
    using Block = Lanes<V, Width, Bytes>;
    const Groups groups = this->groups();
    for (Offset w = 0; w + 1 < windows_.size(); ++w) {
      copy_in<Width, Bytes>(w, vectors, room);
      for (Offset g = windows_[w].first_group, end = windows_[w + 1].first_group; g < end; ++g) {
        groups.prefetch(g + groups_ahead);
        const Block x(room + Offset{groups.sources[g]} * Width);
        // All loads come first, or each zero that fills up the group would wait for the one before.
        std::array<V*, group> targets;
        std::array<Block, group> sums;
#pragma GCC unroll 4
        for (Offset k = 0; k < group; ++k) {
          targets[k] = room + Offset{groups.target(g * group + k)} * Width;
          sums[k] = Block(targets[k]);
          sums[k].add(groups.factors[g * group + k], x);
        }
#pragma GCC unroll 4
        for (Offset k = 0; k < group; ++k) sums[k].store(targets[k]);
      }
      copy_out<Width, Bytes>(w, room, vectors);
    }
  }

  /// The adjoint: x_j ← x_j + a† x_i, from the last shear to the first.
  template <int Width, int Bytes, class V>
  void apply_adjoint(Symmetry symmetry, V* vectors, V* room) const {
    using Block = Lanes<V, Width, Bytes>;
    const Groups groups = this->groups();
    for (Offset w = windows_.size() - 2; w >= 0; --w) {
      copy_in<Width, Bytes>(w, vectors, room);
      // The groups of one source pass their sum on in a register, since reloading it would take longer.
      Block passed_on;
      Offset last_source = nowhere;
      for (Offset g = windows_[w + 1].first_group - 1, first = windows_[w].first_group; g >= first; --g) {
        groups.prefetch(g - groups_ahead);
        const Offset source = groups.sources[g];
        const auto goes_on = static_cast<Offset>(source == std::exchange(last_source, source));
        Block sum(room + (source & (goes_on - 1)) * Width);
#pragma GCC unroll 4
        for (Offset k = 0; k < group; ++k) {
          sum.add(adjoint(groups.factors[g * group + k], symmetry),
                  Block(room + Offset{groups.target(g * group + k)} * Width));
        }
        sum.add(zero_and_one<V>[goes_on], passed_on);
        sum.store(room + source * Width);
        passed_on = sum;
      }
      copy_out<Width, Bytes>(w, room, vectors);
    }
  }

 private:
  static_assert(std::endian::native == std::endian::little, "a factor's last bits must be its first bytes");

  /// Of a row within its window.
  using Place = std::uint16_t;
  /// The target of the zeros that fill up a group.
  static constexpr Place nowhere = 0;
  static constexpr Offset group = 4;
  static constexpr Offset groups_ahead = 64;
  template <class V>
  static constexpr std::array<V, 2> zero_and_one{V{0}, V{1}};

  struct Window {
    Offset first_group = 0;
    Offset first_row = 0;
  };

  /// Pointers that the compiler need not reload after each store.
  struct Groups {
    const Place* sources;
    const T* factors;
    const char* targets;
    Offset target_stride;

    [[nodiscard]] Place target(Offset e) const {
      Place bits = 0;
      std::memcpy(&bits, targets + e * target_stride, sizeof bits);
      return bits % window_rows;
    }
    void prefetch(Offset g) const { __builtin_prefetch(factors + g * group); }
  };

  [[nodiscard]] Groups groups() const {
    const void* targets = is_rounded_ ? static_cast<const void*>(factors_.data()) : targets_.data();
    return {sources_.data(), factors_.data(), static_cast<const char*>(targets),
            static_cast<Offset>(is_rounded_ ? sizeof(T) : sizeof(Place))};
  }

  template <int Width, int Bytes, class V>
  void copy_in(Offset w, const V* vectors, V* room) const {
    const Row* row_at = rows_.data() + windows_[w].first_row;
    Lanes<V, Width, Bytes>().store(room + Offset{nowhere} * Width);
    for (Offset k = 0, rows = windows_[w + 1].first_row - windows_[w].first_row; k < rows; ++k) {
      __builtin_prefetch(vectors + Offset{row_at[std::min(k + policy::prefetched_rows, rows - 1)]} * Width);
      Lanes<V, Width, Bytes>(vectors + Offset{row_at[k]} * Width).store(room + (k + 1) * Width);
    }
  }

  template <int Width, int Bytes, class V>
  void copy_out(Offset w, const V* room, V* vectors) const {
    const Row* row_at = rows_.data() + windows_[w].first_row;
    for (Offset k = 0, rows = windows_[w + 1].first_row - windows_[w].first_row; k < rows; ++k)
      Lanes<V, Width, Bytes>(room + (k + 1) * Width).store(vectors + Offset{row_at[k]} * Width);
  }

  Buffer<Window> windows_ = Buffer<Window>(1, {});  ///< and the end of the last
  Buffer<Row> rows_;                                ///< at each window's places from 1 on
  Buffer<Place> sources_;                           ///< by group
  Buffer<T> factors_;
  Buffer<Place> targets_;  ///< unless they are in the factors
  bool is_rounded_ = false;
  Offset count_ = 0;
};

template <class T>
class Shears<T>::Builder {
 public:
  /// For vectors of so many rows.
  Builder(Row rows, bool rounds) : place_of_(rows, nowhere) { result_.is_rounded_ = rounds; }

  /// Appends shears with one source, and targets that differ from it and from each other.
  void add(Row source, const Row* targets, const T* factors, Row count);
  [[nodiscard]] Shears finish() &&;

 private:
  void add_to_window(Row source, const Row* targets, const T* factors, Row count);
  void close_window();

  Shears result_;
  Buffer<Place> place_of_;  ///< by row, in the open window
};

}  // namespace ildlm::core
