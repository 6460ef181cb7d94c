// The workspace in which 16 neighbouring columns of a Schur complement are formed together:
//
//     W(i, c) = Ã(i, c) − Σ_j l_ij (d_j l_cj†).
//
// Neighbouring columns draw on much the same earlier columns j, so each l_ij is read once for all 16 and
// costs one vector multiply-add. Each row that is touched gets a slot of 16 lanes.
#pragma once

#include <algorithm>
#include <bit>

#include "buffer.hpp"
#include "options.hpp"
#include "vector_kernels.hpp"

namespace ildlm::core {

template <class T>
class Panel {
 public:
  using Multipliers = std::array<T, panel_width>;

  explicit Panel(Row size) : slot_of_(size, unused), marks_(size / 64 + 1, 0) { make_room(0); }

  /// From now on, whatever is added to this row is discarded.
  void retire(Row row) { slot_of_[row] = sink; }

  /// Adds to one lane the at most `count` entries that generate(add) passes to add(row, value).
  template <class Generate>
  [[gnu::noinline]] void add_entries(int lane, Offset count, Generate generate) {
    make_room(count);
    Slots slots{slot_of_.data(), row_of_.data(), slots_};
    generate([&slots, sums = sums_.data() + lane](Row row, T x) { sums[slots.of(row) * panel_width] += x; });
    slots_ = slots.count;
  }

  /// W(row_k, :) += value_k · multipliers, leaving out the values of size `negligible` or less.
  template <int Bytes>
  void add_outer_product(const Row* rows, const T* values, Row count, const Multipliers& multipliers,
                         Real<T> negligible) {
    make_room(count);
    const Row* kept_rows = kept_rows_.data();
    const T* kept_values = kept_values_.data();
    const Row kept =
        select_large<Bytes>(rows, values, count, negligible, kept_rows_.data(), kept_values_.data());
    const Lanes<T, panel_width, Bytes> factors(multipliers.data());
    Slots slots{slot_of_.data(), row_of_.data(), slots_};
    T* sums = sums_.data();
    for (Row k = 0; k < kept; ++k) {
      T* at = sums + slots.of(kept_rows[k]) * panel_width;
      Lanes<T, panel_width, Bytes> sum(at);
      sum.add(kept_values[k], factors);
      sum.store(at);
    }
    slots_ = slots.count;
    updates_ += kept;
  }

  /// Makes sure that a row, which has been added to, survives the next gather().
  void keep(Row row) { mark(row); }

  /// Turns the rows with an entry above `threshold` into dense columns, by rising row, and clears the sums.
  void gather(Real<T> threshold) {
    for (Row slot = first_slot; slot < slots_; ++slot) {
      const T* sums = &sums_[Offset{slot} * panel_width];
      const auto largest =
          largest_of<Real<T>>(panel_width, [sums](Row lane) { return magnitude(sums[lane]); });
      if (!(largest <= threshold)) mark(row_of_[slot]);
    }
    list_marked_rows();
    transpose();
    for (Row slot = first_slot; slot < slots_; ++slot) slot_of_[row_of_[slot]] = unused;
    std::fill_n(sums_.data(), Offset{slots_} * panel_width, T{});
    slots_ = first_slot;
  }

  [[nodiscard]] Row height() const { return static_cast<Row>(rows_.size()); }
  /// The height with the zeros that pad each column to whole vectors.
  [[nodiscard]] Row padded_height() const { return (height() + panel_width - 1) / panel_width * panel_width; }
  [[nodiscard]] const Row* rows() const { return rows_.data(); }
  [[nodiscard]] Row place_of(Row row) const {
    return static_cast<Row>(std::lower_bound(rows_.begin(), rows_.end(), row) - rows_.begin());
  }
  [[nodiscard]] T* column(int lane) { return columns_.data() + Offset{lane} * padded_height(); }
  [[nodiscard]] Offset updates() const { return updates_; }

 private:
  static constexpr Row unused = 0;  ///< this slot stays zero
  static constexpr Row sink = 1;
  static constexpr Row first_slot = 2;

  /// A copy of the slot tables that the compiler can keep in registers.
  struct Slots {
    Row* slot_of;
    Row* row_of;
    Row count;

    /// Branch-free: whether a row is new cannot be predicted.
    Offset of(Row row) {
      const Row known = slot_of[row];
      const Row is_new = known == unused ? 1 : 0;
      const Row slot = known | (count & -is_new);
      slot_of[row] = slot;
      row_of[count] = row;
      count += is_new;
      return slot;
    }
  };

  void make_room(Offset count) {
    if (slots_ + count + panel_width > row_of_.size()) grow(2 * (slots_ + count + panel_width));
  }

  [[gnu::noinline]] void grow(Offset slots) {
    row_of_.resize(slots);
    kept_rows_.resize(slots);
    kept_values_.resize(slots);
    sums_.extend(slots * panel_width, T{});
  }

  void mark(Row row) {
    std::uint64_t& word = marks_[row / 64];
    if (word == 0) marked_words_.push_back(row / 64);
    word |= std::uint64_t{1} << (row % 64);
  }

  [[gnu::noinline]] void list_marked_rows() {
    std::sort(marked_words_.begin(), marked_words_.end());
    rows_.reserve(slots_);
    Row count = 0;
    for (const Row w : marked_words_) {
      for (std::uint64_t word = std::exchange(marks_[w], 0); word != 0; word &= word - 1) {
        rows_[count++] = w * 64 + std::countr_zero(word);
      }
    }
    rows_.resize(count);
    marked_words_.clear();
  }

  void transpose() {
    const Offset stride = padded_height();
    columns_.resize(stride * panel_width);
    for (Row top = 0; top < height(); top += panel_width) {
      alignas(64) std::array<T, std::size_t{panel_width} * panel_width> tile;
      for (Row k = 0; k < panel_width; ++k) {
        const Offset slot = top + k < height() ? slot_of_[rows_[top + k]] : unused;
        std::memcpy(&tile[std::size_t{panel_width} * k], &sums_[slot * panel_width], sizeof(Multipliers));
      }
      T* __restrict out = columns_.data() + top;
#pragma omp simd
      for (Row k = 0; k < panel_width; ++k) {
#pragma GCC unroll 16
        for (int lane = 0; lane < panel_width; ++lane) out[lane * stride + k] = tile[k * panel_width + lane];
      }
    }
  }

  Buffer<Row> slot_of_;
  Buffer<Row> row_of_;
  Buffer<T> sums_;
  Row slots_ = first_slot;
  Buffer<Row> kept_rows_;
  Buffer<T> kept_values_;
  Buffer<std::uint64_t> marks_;  ///< a bit for each row: reading them in order sorts the rows
  Buffer<Row> marked_words_;
  Buffer<Row> rows_;
  Buffer<T> columns_;
  Offset updates_ = 0;
};

}  // namespace ildlm::core
