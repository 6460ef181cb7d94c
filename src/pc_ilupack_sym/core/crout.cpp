// Left-looking between panels of 16 candidate pivots, right-looking and dense within one.
#include "crout.hpp"

#include "base/interruption.hpp"
#include "inboxes.hpp"
#include "inverse_estimate.hpp"
#include "policy.hpp"
#include "weights.hpp"

namespace ildlm::core {
namespace {

template <class T>
class Crout {
  using R = Real<T>;

 public:
  Crout(const ArrangedMatrix<T>& matrix, const CroutControls& controls)
      : matrix_(matrix),
        controls_(controls),
        negligible_(static_cast<R>(controls.drop.negligible)),
        drop_(static_cast<R>(controls.drop.factor)),
        least_pivot_(policy::least_pivot(drop_)),
        longest_column_(policy::longest_pivot_column(matrix.size(), static_cast<double>(matrix.entries()))),
        estimate_(controls.estimator, controls.inverse_bound, matrix),
        inboxes_(controls.candidates),
        panel_(0, matrix.size()),
        weights_(matrix) {
    factor_.symmetry = matrix.symmetry();
    factor_.first_waiting.assign(matrix.size(), no_row);
    result_.place_of.assign(matrix.size(), no_row);
  }

  Elimination<T> run() && {
    const auto last_early_row = static_cast<Row>(policy::early_rows * controls_.candidates);
    while (span_.end < controls_.candidates) {
      if (factor_.columns.size() + controls_.candidates - span_.end < controls_.least_pivots) return {};
      choose_lanes();
      factor_.find_waiting(span_.begin, span_.end, visited_);
      post_from_span(~span_.with_lane, span_.begin);
      if (lane_count_ > 0) {
        vectorized([this]<int Bytes>() { this->form_panel<Bytes>(); });
        vectorized([this]<int Bytes>() { this->factor_panel<Bytes>(); });
      }
      post_from_span(span_.with_lane & ~closed_, span_.end);
      vectorized([this]<int>() {
        for (const Row j : visited_) this->advance(j);
      });
      controls_.allowance.require(factor_.bytes() + inboxes_.bytes() + panel_.bytes());
      if (span_.begin <= last_early_row && last_early_row < span_.end) stop_if_worth_a_survey();
      controls_.watch(panel_.updates());
      Interruption::allow();
    }
    renumber();
    result_.factor = std::move(factor_);
    result_.updates = panel_.updates();
    return std::move(result_);
  }

 private:
  struct Lane {
    Row position = no_row;
    Row place = no_row;  ///< of its own row in the dense panel
    bool open = false;   ///< not eliminated
  };

  void stop_if_worth_a_survey() const {
    const double updates = static_cast<double>(panel_.updates()) / span_.end;
    const double progress = static_cast<double>(factor_.columns.size()) / span_.end;
    if (controls_.yields_to_survey && policy::is_worth_a_survey(updates, progress)) throw BudgetExceeded();
  }

  /// Moves the span on. Rows that are already lost get no lane.
  void choose_lanes() {
    span_ = {span_.end, span_.end, 0};
    lane_count_ = 0;
    closed_ = 0;
    for (Row& end = span_.end; end < controls_.candidates; ++end) {
      const Row room = std::min(panel_width - lane_count_, span_.begin + Span::longest - end);
      if (room < (matrix_.leads_pair(end) ? 2 : 1)) break;
      if (!estimate_.may_pivot(end) || matrix_.column_length(end) > longest_column_) continue;
      span_.with_lane |= span_.bit_of(end);
      lanes_[lane_count_++] = {end, no_row, true};
    }
  }

  /// The rows of the span whose bits are set stay, so the candidates from `first` on need their entries.
  void post_from_span(std::uint32_t bits, Row first) {
    for (Row row = span_.begin; row < span_.end; ++row) {
      if ((bits & span_.bit_of(row)) == 0) continue;
      inboxes_.take(row, [](Row, T) {});
      matrix_.for_each_later(row, [&](Row column, T x) {
        if (column >= first && column < controls_.candidates) post(column, row, x);
      });
    }
  }

  /// The mirror image of the entry in the row `column`.
  void post(Row column, Row row, T x) { inboxes_.post(column, row, adjoint(x, matrix_.symmetry())); }

  template <int Bytes>
  void form_panel() {
    for (int lane = 0; lane < lane_count_; ++lane) {
      const Row position = lanes_[lane].position;
      panel_.template add_entries<Bytes>(lane, matrix_.column_length(position) + 1, [&](auto add) {
        add(position, matrix_.diagonal(position), true);
        inboxes_.take(position, [&add](Row i, T x) { add(i, x, true); });
        matrix_.for_each_later(position, [&, end = span_.end](Row i, T x) {
          add(i, x, true);
          if (i < end && (span_.with_lane & span_.bit_of(i)) != 0) post(i, position, x);
        });
      });
    }
    factor_.for_each_found(visited_,
                           [&](Row j) { factor_.template update<Bytes>(panel_, j, span_, negligible_); });
    panel_.template gather<Bytes>(span_.begin, span_.end, drop_ / 2);
    const Row first_place = count_below(panel_.rows(), panel_.height(), span_.begin);
    weights_.look_up(panel_);
    for (int lane = 0; lane < lane_count_; ++lane) {
      lanes_[lane].place = first_place + lanes_[lane].position - span_.begin;
      weights_.remove_from(panel_.column(lane), lanes_[lane].place);
    }
    rotated_.resize(2 * Offset{panel_.padded_height()});
  }

  template <int Bytes>
  void factor_panel() {
    for (int lane = 0; lane < lane_count_; ++lane) {
      if (!is_candidate(lane)) continue;
      const int partner = partner_of(lane);
      T* column = panel_.column(lane);
      const T pivot = take_diagonal(lane);
      // Waiting cannot improve the pivot of an isolated row, and many of them would swell the dense level.
      if (matrix_.column_length(lanes_[lane].position) == 0 && magnitude(pivot) <= least_pivot_) {
        try_single<Bytes>(lane, nonzero_pivot(pivot, result_.perturbed));
        continue;
      }
      const auto size = [column](Row k) { return magnitude(column[k]); };
      const bool single_is_safe = is_safe(pivot, largest_of<R>(panel_.padded_height(), size));
      // The paper's measure of dominance, d₁ = Σ_j |s_j1| / |s_11|.
      const R single_weight = single_is_safe && partner >= 0
                                  ? sum_of<R>(panel_.padded_height(), size) / magnitude(pivot)
                                  : std::numeric_limits<R>::infinity();
      if (partner >= 0) {
        const PairPivot<T> pair = rotate_pair(lane, pivot, partner);
        if (is_better_pivot(pair, single_weight) && try_pair<Bytes>(lane, partner, pair)) continue;
      }
      if (single_is_safe && try_single<Bytes>(lane, pivot)) continue;
      column[lanes_[lane].place] = pivot;
    }
  }

  [[nodiscard]] bool is_candidate(int lane) const {
    return lanes_[lane].open && estimate_.may_pivot(lanes_[lane].position);
  }

  [[nodiscard]] R weight_of(int lane) const { return weights_.at(lanes_[lane].place); }

  [[nodiscard]] bool is_safe(T pivot, R largest_entry) const {
    return magnitude(pivot) > least_pivot_ && largest_entry <= estimate_.entry_bound() * magnitude(pivot);
  }

  /// The candidate of the panel that is most strongly coupled to this one, or −1.
  [[gnu::noinline]] int partner_of(int lane) {
    const T* column = panel_.column(lane);
    int partner = -1;
    R strongest = std::max(least_pivot_, magnitude(column[lanes_[lane].place]) / policy::dominant_diagonal);
    for (int other = 0; other < lane_count_; ++other) {
      const R coupling = magnitude(column[lanes_[other].place]);
      if (coupling <= strongest || other == lane || !is_candidate(other)) continue;
      partner = other;
      strongest = coupling;
    }
    return partner;
  }

  /// Removes a lane's diagonal entry from its column.
  T take_diagonal(int lane) {
    const T diagonal = std::exchange(panel_.column(lane)[lanes_[lane].place], T{});
    return matrix_.symmetry() == Symmetry::hermitian ? T{std::real(diagonal)} : diagonal;
  }

  template <int Bytes>
  bool try_single(int lane, T pivot) {
    const T* column = panel_.column(lane);
    make_room(1);
    const ColumnView<T> kept = write_column<Bytes>(column, pivot, weight_of(lane), factor_.index.size());
    if (!estimate_.admit(lanes_[lane].position, kept)) return false;
    close(lane);
    commit<Bytes>(column, pivot, weight_of(lane), kept);
    return true;
  }

  /// Diagonalizes the 2x2 pivot of two lanes, and leaves their columns times its rotation in rotated_.
  PairPivot<T> rotate_pair(int lane, T pivot, int partner) {
    const Row height = panel_.padded_height();
    const T* __restrict left = panel_.column(lane);
    const T* __restrict right = panel_.column(partner);
    const Row partner_place = lanes_[partner].place;
    const PairPivot<T> pair =
        diagonalize(pivot, left[partner_place], right[partner_place], matrix_.symmetry());
    T* __restrict first = rotated_.data();
    T* __restrict second = first + height;
    for (Row k = 0; k < height; ++k) {
      first[k] = pair.rotation.first_of(left[k], right[k]);
      second[k] = pair.rotation.second_of(left[k], right[k]);
    }
    for (const Row k : {lanes_[lane].place, partner_place}) first[k] = second[k] = T{};
    return pair;
  }

  /// Whether the rotated pair is safe, and d₂ = Σ_j ‖(s_j1, s_j2) B⁻¹‖₂ is below `single_weight`.
  [[nodiscard]] bool is_better_pivot(const PairPivot<T>& pair, R single_weight) const {
    const Row height = panel_.padded_height();
    const T* first = rotated_.data();
    const T* second = first + height;
    if (!is_safe(pair.first, largest_of<R>(height, [first](Row k) { return magnitude(first[k]); })) ||
        !is_safe(pair.second, largest_of<R>(height, [second](Row k) { return magnitude(second[k]); }))) {
      return false;
    }
    const auto row_norm = [first, second, a = 1 / squared(pair.first), b = 1 / squared(pair.second)](Row k) {
      return std::sqrt(a * squared(first[k]) + b * squared(second[k]));
    };
    return !(std::isfinite(single_weight) && sum_of<R>(height, row_norm) >= single_weight);
  }

  /// Eliminates the rotated pair, unless L⁻¹ would grow too much.
  template <int Bytes>
  bool try_pair(int lane, int partner, const PairPivot<T>& pair) {
    const T* first = rotated_.data();
    const T* second = first + panel_.padded_height();
    make_room(2);
    const R weight = std::max(weight_of(lane), weight_of(partner));
    const ColumnView<T> kept_first = write_column<Bytes>(first, pair.first, weight, factor_.index.size());
    const ColumnView<T> kept_second =
        write_column<Bytes>(second, pair.second, weight, factor_.index.size() + kept_first.count);
    if (!estimate_.admit({lanes_[lane].position, lanes_[partner].position}, pair.rotation,
                         {kept_first, kept_second})) {
      return false;
    }
    factor_.pairs.push_back({static_cast<Row>(factor_.columns.size()), pair.rotation});
    close(lane);
    close(partner);
    commit<Bytes>(first, pair.first, weight, kept_first);
    commit<Bytes>(second, pair.second, weight, kept_second);
    return true;
  }

  void make_room(Offset columns) {
    const Offset entries = factor_.index.size() + columns * panel_.height() + panel_width;
    factor_.index.reserve(entries);
    factor_.value.reserve(entries);
  }

  /// Writes l = s / d past the end of the factor. An entry goes only if both l and s are small.
  template <int Bytes>
  ColumnView<T> write_column(const T* column, T pivot, R weight, Offset start) {
    Row* rows = factor_.index.data() + start;
    T* values = factor_.value.data() + start;
    const R threshold = drop_ * std::min(R{1}, magnitude(pivot)) / weight;
    const Row count = select_large<Bytes>(panel_.rows(), weights_.applied_to(column), panel_.height(),
                                          threshold, rows, values);
    const T inverse = T{1} / pivot;
    for (Row e = 0; e < count; ++e) values[e] *= inverse;
    return {rows, values, count};
  }

  /// Takes a lane's row out of the panel and of all later ones.
  [[gnu::noinline]] void close(int lane) {
    Lane& closing = lanes_[lane];
    closing.open = false;
    for (int other = 0; other < lane_count_; ++other) panel_.column(other)[closing.place] = T{};
    closed_ |= span_.bit_of(closing.position);
    result_.place_of[closing.position] = static_cast<Row>(result_.position_at.size());
    result_.position_at.push_back(closing.position);
  }

  /// Makes the written column part of the factor, and updates the panel's other candidates with it.
  template <int Bytes>
  void commit(const T* column, T pivot, R weight, ColumnView<T> kept) {
    const Offset start = factor_.index.size();
    const Row ahead = count_below(kept.rows, kept.count, span_.begin);
    visited_.push_back(static_cast<Row>(factor_.columns.size()));
    factor_.columns.push_back({start, 0, ahead, kept.count, no_row, pivot});
    factor_.index.resize(start + kept.count);
    factor_.value.resize(start + kept.count);

    const T inverse = T{-1} / pivot;
    const Row height = panel_.padded_height();
    for (int other = 0; other < lane_count_; ++other) {
      const T coupling = column[lanes_[other].place];
      if (magnitude(coupling) * weight_of(other) * weight <= negligible_) continue;
      const T multiplier = inverse * adjoint(coupling, matrix_.symmetry());
      T* target = panel_.column(other);
      for (Row k = 0; k < height; k += panel_width) {
        Lanes<T, panel_width, Bytes> sum(target + k);
        sum.add(multiplier, Lanes<T, panel_width, Bytes>(column + k));
        sum.store(target + k);
      }
    }
  }

  /// Moves column j past the span, and flags its entries in the rows just eliminated.
  void advance(Row j) {
    auto& column = factor_.columns[j];
    Row* rows = factor_.index.data() + column.start;
    const Span span = span_;
    const std::uint32_t closed = closed_;
    // A fixed count and no branches: a column has only a few such entries, and their number is random.
    for (Row passed = panel_width; passed == panel_width; column.ahead += passed) {
      Row* next = rows + column.ahead;
      const Row left = column.end - column.ahead;
      passed = 0;
#pragma omp simd reduction(+ : passed)
      for (Row e = 0; e < panel_width; ++e) {
        const auto inside =
            static_cast<std::uint32_t>(e < left) & static_cast<std::uint32_t>(next[e] < span.end);
        const auto place = static_cast<std::uint32_t>(next[e]) - static_cast<std::uint32_t>(span.begin);
        next[e] |= static_cast<Row>((inside & closed >> place % Span::longest) << 31);
        passed += static_cast<Row>(inside);
      }
    }
    factor_.enlist(j);
  }

  /// Numbers the rows by their places, and moves each column's part in L₂₁ behind that in L₁₁.
  void renumber() {
    for (Row position = 0; position < matrix_.size(); ++position) {
      if (result_.place_of[position] != no_row) continue;
      result_.place_of[position] = static_cast<Row>(result_.position_at.size());
      result_.position_at.push_back(position);
    }
    const Row* place_of = result_.place_of.data();
    Buffer<Row> late_rows;
    Buffer<T> late_values;
    for (auto& column : factor_.columns) {
      const Row end = column.end;
      late_rows.reserve(end);
      late_values.reserve(end);
      Row* rows = factor_.index.data() + column.start;
      T* values = factor_.value.data() + column.start;
      Row early = 0;
      for (Row e = 0; e < end; ++e) {
        const Row flagged = rows[e];
        rows[early] = late_rows[e - early] = place_of[flagged & ~WorkingFactor<T>::eliminated];
        values[early] = late_values[e - early] = values[e];
        early += flagged < 0 ? 1 : 0;
      }
      std::copy_n(late_rows.data(), end - early, rows + early);
      std::copy_n(late_values.data(), end - early, values + early);
      column.live = early;
    }
  }

  const ArrangedMatrix<T>& matrix_;
  const CroutControls& controls_;
  R negligible_;
  R drop_;
  R least_pivot_;
  Offset longest_column_;
  InverseEstimate<T> estimate_;
  WorkingFactor<T> factor_;
  Elimination<T> result_;

  Inboxes<T> inboxes_;
  Panel<T> panel_;
  PanelWeights<T> weights_;
  Span span_;
  std::uint32_t closed_ = 0;  ///< the bits of the rows eliminated in it
  std::array<Lane, panel_width> lanes_;
  int lane_count_ = 0;
  Buffer<Row> visited_;  ///< the columns that may have entries in the panel's rows
  Buffer<T> rotated_;
};

}  // namespace

template <class T>
Elimination<T> eliminate(const ArrangedMatrix<T>& matrix, const CroutControls& controls) {
  return Crout<T>(matrix, controls).run();
}

#define ILDLM_INSTANTIATE(T) \
  template Elimination<T> eliminate(const ArrangedMatrix<T>&, const CroutControls&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
