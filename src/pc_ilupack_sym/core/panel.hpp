// The workspace in which 16 neighbouring columns of a Schur complement are formed together:
//
//     W(i, c) = Ã(i, c) − Σ_j l_ij (d_j l_cj†).
//
// Neighbouring columns draw on much the same earlier columns j, so each l_ij is read once for all 16 and
// costs one vector multiply-add. A column j brings only about ten of those, so they are queued, and one loop
// does those of many columns.
#pragma once

#include <algorithm>
#include <bit>

#include "base/buffer.hpp"
#include "options.hpp"
#include "vector_kernels.hpp"

namespace ildlm::core {

template <class T>
class Panel {
 public:
  /// For the rows [first, end). Its memory for earlier rows is never touched.
  Panel(Row first, Row end)
      : zero_row_(end),
        sums_((Offset{end} + 1) * panel_width),
        marks_(end / 64 + 1, 0),
        words_(end / 64 + 1) {
    std::fill(sums_of(first), sums_.end(), T{});
  }

  [[nodiscard]] Offset bytes() const { return sums_.bytes(); }

  /// Zeros, to be filled in with the multipliers of the next term, which has at most `count` rows. One place
  /// past them may be written too.
  template <int Bytes>
  T* begin_term(Offset count) {
    if (terms_ == most_terms) add_queued();
    if (queued_ + count + overhang > queue_rows_.size()) grow(2 * (queued_ + count + overhang));
    T* multipliers = &multipliers_[terms_ * panel_width];
    Lanes<T, panel_width, Bytes>().store(multipliers);
    return multipliers;
  }

  /// W(row_k, :) += value_k · multipliers, leaving out negative rows and values of size `negligible` or less.
  template <int Bytes>
  void add_term(const Row* rows, const T* values, Row count, Real<T> negligible) {
    const Row kept =
        select_large<Bytes>(rows, values, count, negligible, &queue_rows_[queued_], &queue_values_[queued_]);
    end_term(kept);
    updates_ += kept;
  }

  /// Adds to one lane the at most `count` entries that generate(add) passes to add(row, value, wanted).
  template <int Bytes, class Generate>
  void add_entries(int lane, Offset count, Generate generate) {
    begin_term<Bytes>(count)[lane] = T{1};
    Row kept = 0;
    generate(
        [&kept, rows = &queue_rows_[queued_], values = &queue_values_[queued_]](Row row, T x, bool wanted) {
          rows[kept] = row;
          values[kept] = x;
          kept += wanted ? 1 : 0;
        });
    end_term(kept);
  }

  /// Turns the rows [begin, end), and those with an entry above `threshold`, into dense columns by rising
  /// row. Clears the sums.
  template <int Bytes>
  void gather(Row begin, Row end, Real<T> threshold) {
    add_queued();
    Marks marks{marks_.data(), words_.data(), word_count_};
    for (Row row = begin; row < end; ++row) marks.set(row);
    word_count_ = marks.count;
    const Row marked = list_marked_rows();
    Row* rows = rows_.data();
    Row* dropped = queue_rows_.data();
    Row kept = 0;
    for (Row k = 0; k < marked; ++k) {
      const Row row = rows[kept] = dropped[k - kept] = rows[k];
      const bool is_own = static_cast<unsigned>(row - begin) < static_cast<unsigned>(end - begin);
      kept += static_cast<int>(is_own) | static_cast<int>(any_large<Bytes>(sums_of(row), threshold));
    }
    for (Row k = 0; k < marked - kept; ++k) Lanes<T, panel_width, Bytes>().store(sums_of(dropped[k]));
    std::fill_n(rows + kept, panel_width, zero_row_);
    height_ = kept;
    transpose<Bytes>();
  }

  [[nodiscard]] Row height() const { return height_; }
  /// The height with the zeros that pad each column to whole vectors.
  [[nodiscard]] Row padded_height() const { return (height() + panel_width - 1) / panel_width * panel_width; }
  [[nodiscard]] const Row* rows() const { return rows_.data(); }
  [[nodiscard]] T* column(int lane) { return columns_.data() + Offset{lane} * padded_height(); }
  [[nodiscard]] Offset updates() const { return updates_; }

 private:
  /// So few that the queue stays in the first-level cache.
  static constexpr Offset most_terms = 32;
  static constexpr Row overhang = 64;

  /// A bit for each row, and a list of the words in use: reading those in order sorts the rows.
  struct Marks {
    std::uint64_t* bits;
    Row* words;
    Row count;

    void set(Row row) {
      const auto place = static_cast<std::uint32_t>(row);
      const std::uint64_t word = bits[place / 64];
      if (word == 0) [[unlikely]]
        words[count++] = row / 64;
      bits[place / 64] = word | std::uint64_t{1} << (place % 64);
    }
  };

  [[nodiscard]] T* sums_of(Row row) { return sums_.data() + Offset{row} * panel_width; }

  void end_term(Row kept) {
    std::uint8_t* terms = &queue_terms_[queued_];
    const auto term = static_cast<int>(terms_++);
    queued_ += kept;
    for (Row k = 0; k == 0 || k < kept; k += overhang) std::memset(terms + k, term, overhang);
  }

  /// A function of its own, so that the loop keeps its pointers in registers.
  [[gnu::noinline]] void add_queued() {
    vectorized([this]<int Bytes>() { this->add_queued_with<Bytes>(); });
  }

  template <int Bytes>
  void add_queued_with() {
    Marks marks{marks_.data(), words_.data(), word_count_};
    const Row* rows = queue_rows_.data();
    const T* values = queue_values_.data();
    const std::uint8_t* terms = queue_terms_.data();
    const T* multipliers = multipliers_.data();
    T* sums = sums_.data();
    for (Offset k = 0, count = queued_; k < count; ++k) {
      const Row row = rows[k];
      T* at = sums + Offset{row} * panel_width;
      Lanes<T, panel_width, Bytes> sum(at);
      sum.add(values[k], Lanes<T, panel_width, Bytes>(multipliers + Offset{terms[k]} * panel_width));
      sum.store(at);
      marks.set(row);
    }
    word_count_ = marks.count;
    queued_ = terms_ = 0;
  }

  [[gnu::noinline]] void grow(Offset count) {
    queue_rows_.resize(count);
    queue_values_.resize(count);
    queue_terms_.resize(count);
  }

  [[gnu::noinline]] Row list_marked_rows() {
    std::sort(words_.data(), words_.data() + word_count_);
    const Offset most = Offset{word_count_} * 64 + panel_width;
    rows_.reserve(most);
    if (most > queue_rows_.size()) grow(most);
    Row* rows = rows_.data();
    Row count = 0;
    for (Row k = 0; k < word_count_; ++k) {
      const Row first = words_[k] * 64;
      for (std::uint64_t word = std::exchange(marks_[words_[k]], 0); word != 0; word &= word - 1) {
        rows[count++] = first + std::countr_zero(word);
      }
    }
    word_count_ = 0;
    return count;
  }

  template <int Bytes>
  void transpose() {
    const Offset stride = padded_height();
    columns_.resize(stride * panel_width);
    for (Row top = 0; top < stride; top += 4) {
      std::array<T*, 4> sums;
      for (int k = 0; k < 4; ++k) sums[k] = sums_of(rows_[top + k]);
#pragma GCC unroll 4
      for (int lane = 0; lane < panel_width; lane += 4)
        transpose_square(sums, lane, columns_.data() + lane * stride + top, stride);
      for (T* row : sums) Lanes<T, panel_width, Bytes>().store(row);
    }
  }

  Row zero_row_;
  Buffer<T> sums_;  ///< W, by rows
  Buffer<std::uint64_t> marks_;
  Buffer<Row> words_;
  Row word_count_ = 0;

  Buffer<T> multipliers_ = Buffer<T>(most_terms * panel_width + 1);
  Offset terms_ = 0;
  Buffer<Row> queue_rows_;
  Buffer<T> queue_values_;
  Buffer<std::uint8_t> queue_terms_;
  Offset queued_ = 0;

  Buffer<Row> rows_;
  Row height_ = 0;
  Buffer<T> columns_;
  Offset updates_ = 0;
};

}  // namespace ildlm::core
