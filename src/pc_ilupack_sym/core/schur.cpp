#include "schur.hpp"

#include "base/interruption.hpp"

namespace ildlm::core {
namespace {

template <class T>
class SchurBuilder {
  using R = Real<T>;

 public:
  SchurBuilder(const ArrangedMatrix<T>& matrix, Elimination<T>& elimination, const Tolerances& drop)
      : matrix_(matrix),
        elimination_(elimination),
        factor_(elimination.factor),
        drop_(static_cast<R>(drop.schur)),
        negligible_(static_cast<R>(drop.negligible)),
        panel_(elimination.pivots(), matrix.size()) {}

  SymmetricMatrix<T> build(Allowance allowance, const WorkWatch& watch) && {
    const Row pivots = elimination_.pivots();
    result_.symmetry = matrix_.symmetry();
    // Updates use the live part, which shrinks to the lower triangle as the panels go by.
    Buffer<Row> first_postponed(pivots);
    factor_.first_waiting.assign(matrix_.size(), no_row);
    for (Row j = 0; j < pivots; ++j) {
      first_postponed[j] = factor_.columns[j].ahead = factor_.columns[j].live;
      factor_.enlist(j);
    }
    for (Row begin = pivots; begin < matrix_.size(); begin += panel_width) {
      const Row end = std::min(begin + panel_width, matrix_.size());
      factor_.find_waiting(begin, end, visited_);
      vectorized([&]<int Bytes>() {
        form_panel<Bytes>(begin, end);
        for (Row row = begin; row < end; ++row) append_column<Bytes>(row - begin);
      });
      allowance.require(result_.bytes());
      watch(elimination_.updates + panel_.updates());
      Interruption::allow();
    }
    for (Row j = 0; j < pivots; ++j) factor_.columns[j].live = first_postponed[j];
    for (Row& row : result_.below.index) row -= pivots;
    elimination_.updates += panel_.updates();
    return std::move(result_);
  }

 private:
  template <int Bytes>
  void form_panel(Row begin, Row end) {
    for (Row row = begin; row < end; ++row) {
      const Row position = elimination_.position_at[row];
      panel_.template add_entries<Bytes>(row - begin, matrix_.later_entries(position) + 1, [&](auto add) {
        add(row, matrix_.diagonal(position), true);
        matrix_.for_each_later(position, [&add, row, place_of = elimination_.place_of.data()](Row i, T x) {
          add(place_of[i], x, place_of[i] > row);
        });
      });
    }
    const Span span{begin, end, (1U << panel_width) - 1};
    factor_.for_each_found(visited_, [&](Row j) {
      const Row past = factor_.template update<Bytes>(panel_, j, span, negligible_);
      factor_.columns[j].live = factor_.columns[j].ahead = past;
      factor_.enlist(j);
    });
    panel_.template gather<Bytes>(begin, end, drop_);
  }

  /// The panel's own rows are its first, so a lane's diagonal entry is at its own number.
  template <int Bytes>
  void append_column(int lane) {
    const T* column = panel_.column(lane);
    const bool hermitian = result_.symmetry == Symmetry::hermitian;
    result_.diagonal.push_back(hermitian ? T{std::real(column[lane])} : column[lane]);
    SparseLines<T>& below = result_.below;
    below.make_room(panel_.height());
    const Row top = lane + 1;
    const Row kept = select_large<Bytes>(panel_.rows() + top, column + top, panel_.height() - top, drop_,
                                         below.index.end(), below.value.end());
    below.set_entries(below.entries() + kept);
    below.end_line();
  }

  const ArrangedMatrix<T>& matrix_;
  Elimination<T>& elimination_;
  WorkingFactor<T>& factor_;
  R drop_;
  R negligible_;
  Panel<T> panel_;
  Buffer<Row> visited_;
  SymmetricMatrix<T> result_;
};

}  // namespace

template <class T>
SymmetricMatrix<T> schur_complement(const ArrangedMatrix<T>& matrix, Elimination<T>& elimination,
                                    const CroutControls& controls) {
  return SchurBuilder<T>(matrix, elimination, controls.drop)
      .build(controls.allowance.less(elimination.factor.bytes()), controls.watch);
}

#define ILDLM_INSTANTIATE(T)                                                              \
  template SymmetricMatrix<T> schur_complement(const ArrangedMatrix<T>&, Elimination<T>&, \
                                               const CroutControls&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
