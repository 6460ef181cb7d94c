#include "pc_ilupack_sym/distributed/element.hpp"

#include <map>

#include "pc_ilupack_sym/core/line_accumulator.hpp"
#include "support/events.hpp"

namespace ildlm::pc::distributed {
namespace {

/// Sums the entries of each line that share an index.
template <class T>
void sum_repeats(core::SparseLines<T>& lines, Row indices) {
  Buffer<Offset> entry_of(indices, -1);
  Offset kept = 0;
  for (Row line = 0; line < lines.lines(); ++line) {
    const Offset first = kept;
    lines.for_each(line, [&](Row i, T x) {
      if (entry_of[i] >= first) {
        lines.value[entry_of[i]] += x;
      } else {
        entry_of[i] = kept;
        lines.index[kept] = i;
        lines.value[kept++] = x;
      }
    });
    lines.start[line] = first;
  }
  lines.start[lines.lines()] = kept;
  lines.set_entries(kept);
  lines.shrink_to_fit();
}

template <class T>
class ElementBuilder {
 public:
  ElementBuilder(MPI_Comm comm, core::Symmetry symmetry)
      : comm_(comm), rank_(rank_in(comm)), symmetry_(symmetry) {}

  Element<T> build(Piece<T> piece, const Plan& plan, bool is_weighted, core::Allowance allowance) && {
    const Row carried = piece.carried;
    together(comm_, [&] {
      address_entries(piece, plan);
      piece.matrix.below = {};
      address_rows(piece, plan);
    });
    piece = {};
    rows_ = deliver(comm_, std::move(rows_));
    // The entries need as much room again while they are assembled.
    entries_ = deliver(comm_, std::move(entries_), {allowance.bytes / 2});
    Buffer<PetscSFNode> sources;
    together(comm_, [&] {
      number_rows();
      sources = link_rows();
      assemble(is_weighted);
    });
    element_.link.forest = forest_of(comm_, carried, sources);
    return std::move(element_);
  }

 private:
  enum Kind : std::uint8_t { free, touched, own, copy, kinds };

  /// Its rows are numbered as in the sender's piece, until number_rows() puts their places.
  struct Entry {
    Row row;
    Row column;
    T value;
  };
  struct RowTerm {
    Label label;
    T diagonal;  ///< counts only at the home
    Row source;  ///< in the sender's piece
    Row place;
    bool is_held;
    bool is_carried;
  };

  void address_entries(const Piece<T>& piece, const Plan& plan) {
    // An entry goes with its end of the higher claim.
    Buffer<std::int64_t> claim(piece.size());
    for (Row i = 0; i < piece.size(); ++i) claim[i] = plan.held[i] == 0 ? 1 : -piece.labels[i].key;
    entries_ =
        addressed<Entry>(size_of(comm_), [&, claims = claim.data(), home = plan.home.data()](auto send) {
          piece.matrix.for_each_below([&, heir = plan.heir](Row i, Row j, T x) {
            send(heir >= 0 ? heir : home[claims[i] > claims[j] ? i : j], Entry{i, j, x});
          });
        });
  }

  /// Each row goes to its home, and wherever one of its entries does.
  void address_rows(const Piece<T>& piece, const Plan& plan) {
    struct Visit {
      int rank;
      Row row;
    };
    Buffer<Visit> visits;
    Buffer<int> last_rank(piece.size(), -1);
    entries_.for_each_rank([&](int rank, std::span<Entry> entries) {
      for (const Entry& entry : entries) {
        for (const Row i : {entry.row, entry.column}) {
          if (std::exchange(last_rank[i], rank) != rank && plan.home[i] != rank) visits.push_back({rank, i});
        }
      }
    });
    rows_ = addressed<RowTerm>(size_of(comm_), [&](auto send) {
      const auto send_row = [&](int rank, Row i) {
        const Label label{piece.labels[i].key, plan.home[i], piece.labels[i].weight};
        send(rank, RowTerm{label, piece.matrix.diagonal[i], i, 0, plan.held[i] != 0, i < piece.carried});
      };
      for (Row i = 0; i < piece.size(); ++i) send_row(plan.home[i], i);
      for (const auto& [rank, i] : visits) send_row(rank, i);
    });
  }

  /// By kind, and within each by key.
  void number_rows() {
    Buffer<Kind> kind = number_by_key();
    renumber_entries();
    for (const Entry& entry : entries_.records) {
      if (kind[entry.row] == free && kind[entry.column] != free) kind[entry.column] = touched;
      if (kind[entry.column] == free && kind[entry.row] != free) kind[entry.row] = touched;
    }
    for (const Kind one : kind) ++first_[one + 1];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    Buffer<Row> place(kind.size());
    auto next = first_;
    for (Row i = 0; i < kind.size(); ++i) place[i] = next[kind[i]]++;
    for (RowTerm& term : rows_.records) term.place = place[term.place];
    for (Entry& entry : entries_.records) {
      const Row i = place[entry.row];
      const Row j = place[entry.column];
      entry = {std::max(i, j), std::min(i, j), i > j ? entry.value : core::adjoint(entry.value, symmetry_)};
    }
  }

  /// Returns the kinds, as far as they are known without the entries.
  Buffer<Kind> number_by_key() {
    struct Keyed {
      std::int64_t key;
      RowTerm* term;
    };
    Buffer<Keyed> order;
    order.reserve(checked_row_count(rows_.records.size()));
    for (RowTerm& term : rows_.records) order.push_back({term.label.key, &term});
    std::ranges::sort(order, {}, &Keyed::key);
    Buffer<Kind> kind;
    for (Offset k = 0; k < order.size(); ++k) {
      RowTerm& term = *order[k].term;
      if (k == 0 || order[k].key != order[k - 1].key)
        kind.push_back(!term.is_held ? free : term.label.home == rank_ ? own : copy);
      term.place = static_cast<Row>(kind.size() - 1);
    }
    return kind;
  }

  void renumber_entries() {
    std::map<int, std::span<RowTerm>> rows_from;
    rows_.for_each_rank([&](int rank, std::span<RowTerm> terms) { rows_from[rank] = terms; });
    Buffer<Row> place;
    entries_.for_each_rank([&](int rank, std::span<Entry> entries) {
      for (const RowTerm& term : rows_from.at(rank)) {
        place.extend(term.source + 1, core::no_row);
        place[term.source] = term.place;
      }
      for (Entry& entry : entries) entry = {place[entry.row], place[entry.column], entry.value};
    });
  }

  /// Returns where each place of the link gets its term.
  Buffer<PetscSFNode> link_rows() {
    Link& link = element_.link;
    link.rows = first_[copy];
    Buffer<PetscSFNode> sources(link.rows, {-1, 0});
    rows_.for_each_rank([&](int rank, std::span<RowTerm> terms) {
      for (const RowTerm& term : terms) {
        if (!term.is_carried || term.label.home != rank_) continue;
        if (sources[term.place].rank < 0) {
          sources[term.place] = {rank, term.source};
        } else {
          sources.push_back({rank, term.source});
          link.row_of_extra.push_back(term.place);
        }
      }
    });
    for (Row i = 0; i < link.rows; ++i) {
      if (sources[i].rank < 0) link.foreign.push_back(i);
    }
    return sources;
  }

  void assemble(bool is_weighted) {
    auto& [active, waiting, free_rows, labels, link] = element_;
    free_rows = first_[touched];
    labels.resize(first_[kinds]);
    active.symmetry = waiting.symmetry = symmetry_;
    active.diagonal.assign(first_[own], T{});
    waiting.diagonal.assign(first_[kinds] - free_rows, T{});
    for (const RowTerm& term : rows_.records) {
      labels[term.place] = term.label;
      if (term.label.home != rank_) continue;
      (term.is_held ? waiting.diagonal[term.place - free_rows] : active.diagonal[term.place]) +=
          term.diagonal;
    }
    rows_ = {};
    for (Row i = 0; is_weighted && i < active.size(); ++i) active.weight.push_back(labels[i].weight);
    active.below = columns(0, free_rows, active.size());
    waiting.below = columns(free_rows, first_[kinds], waiting.size());
    entries_ = {};
    sum_repeats(active.below, active.size());
    sum_repeats(waiting.below, waiting.size());
  }

  /// The entries of the columns from `begin` to `end`, in a matrix that starts at the row `begin`.
  [[nodiscard]] core::SparseLines<T> columns(Row begin, Row end, Row size) const {
    return core::collect_lines<T>(size, [&](auto emit) {
      for (const auto& [i, j, x] : entries_.records) {
        if (j >= begin && j < end) emit(j - begin, i - begin, x);
      }
    });
  }

  MPI_Comm comm_;
  int rank_;
  core::Symmetry symmetry_;
  Mail<Entry> entries_;
  Mail<RowTerm> rows_;
  std::array<Row, kinds + 1> first_{};  ///< place of each kind
  Element<T> element_;
};

}  // namespace

template <class T>
Piece<T> Element<T>::left_by(core::SymmetricMatrix<T> remainder, const Buffer<Row>& rows) {
  const auto postponed = static_cast<Row>(std::ranges::count_if(rows, [this](Row i) { return i < free; }));
  Piece<T> piece;
  piece.carried = postponed + link.rows - free;
  for (Row i = 0; i < postponed; ++i) piece.labels.push_back(labels[rows[i]]);
  for (Row i = free; i < labels.size(); ++i) piece.labels.push_back(labels[i]);
  labels = {};

  const Row size = postponed + waiting.size();
  core::SymmetricMatrix<T>& sum = piece.matrix;
  sum.symmetry = waiting.symmetry;
  sum.diagonal.assign(size, T{});
  core::LineAccumulator<T> below(sum.below, size);
  for (Row j = 0; j < size; ++j) {
    if (j < remainder.size()) {
      sum.diagonal[j] += remainder.diagonal[j];
      remainder.below.for_each(j, [&](Row i, T x) { below.add(i, x); });
    }
    if (j >= postponed) {
      sum.diagonal[j] += waiting.diagonal[j - postponed];
      waiting.below.for_each(j - postponed, [&](Row i, T x) { below.add(postponed + i, x); });
    }
    sum.below.end_line();
  }
  waiting = {};
  return piece;
}

template <class T>
Element<T> element_of(Piece<T> piece, const Plan& plan, bool is_weighted, core::Allowance allowance) {
  const Logged logged(Event::distribute);
  const Owned<PetscSF> keeps_communicator = std::move(piece.copies);
  ElementBuilder<T> builder(comm_of(keeps_communicator), piece.matrix.symmetry);
  return std::move(builder).build(std::move(piece), plan, is_weighted, allowance);
}

#define ILDLM_INSTANTIATE(T)  \
  template struct Element<T>; \
  template Element<T> element_of(Piece<T>, const Plan&, bool, core::Allowance);
ILDLM_INSTANTIATE(SingleScalar)
ILDLM_INSTANTIATE(DoubleScalar)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::pc::distributed
