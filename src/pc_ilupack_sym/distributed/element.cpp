#include "pc_ilupack_sym/distributed/element.hpp"

#include "pc_ilupack_sym/distributed/tree.hpp"
#include "support/events.hpp"

namespace ildlm::pc::distributed {
namespace {

/// Decides which rows are separator rows, and labels all.
class Separators {
 public:
  Separators(const LocalRows& rows, const Partition& partition) : rows_(rows), partition_(partition) {
    together(rows.comm(), [&] {
      length_.resize(rows.slots());
      release_.assign(rows.slots(), 1);
    });
    for (PetscInt i = 0; i < rows.rows(); ++i) length_[i] = rows.length(i);
    rows.update_ghosts(length_);
    const Tree tree(size_of(rows.comm()));
    rows.for_each_edge([&](PetscInt i, PetscInt j, PetscScalar) {
      if (!cuts(i, j)) return;
      int& release = release_[covers(i, j) ? i : j];
      release = std::max(release, tree.common_ancestor(partition.part[i], partition.part[j]).parts());
    });
    rows.agree_on_largest(release_);
  }

  [[nodiscard]] bool cuts(PetscInt i, PetscInt j) const { return partition_.part[i] != partition_.part[j]; }

  /// Whether i is the separator end of a cut edge. Keeping to one side makes the separator one layer thick; a
  /// hub is the exception, since it stands for all its neighbours.
  [[nodiscard]] bool covers(PetscInt i, PetscInt j) const {
    constexpr int hub_ratio = 4;
    if (length_[i] / hub_ratio > length_[j]) return true;
    if (length_[j] / hub_ratio > length_[i]) return false;
    return partition_.part[i] > partition_.part[j];
  }

  [[nodiscard]] Label label(PetscInt slot) const {
    return {release_[slot], partition_.key(rows_.global(slot))};
  }

 private:
  const LocalRows& rows_;
  const Partition& partition_;
  Buffer<PetscInt> length_;
  Buffer<int> release_;
};

template <class T>
class ElementBuilder {
 public:
  ElementBuilder(const LocalRows& rows, const Recipe& recipe, const Buffer<double>& scale,
                 core::Symmetry symmetry, const Partition& partition)
      : comm_(rows.comm()),
        rows_(rows),
        recipe_(recipe),
        scale_(scale),
        symmetry_(symmetry),
        partition_(partition),
        separators_(rows, partition) {}

  Element<T> build() && {
    share_weights();
    receive_rows();
    receive_cut_entries();
    together(comm_, [this] { number_rows(); });
    connect_to_user();
    const Buffer<Entry> entries = inner_entries();
    together(comm_, [&] { assemble(entries); });
    return std::move(element_);
  }

 private:
  static constexpr int no_rank = -1;
  struct ElementRow {
    Label label;
    PetscSFNode source;  ///< no_rank for a foreign row
    T diagonal;
    float weight;
  };
  template <class Name>
  struct EntryAt {
    Name row;
    Name column;
    T value;
  };
  using Entry = EntryAt<Row>;
  struct CutEntry : EntryAt<Label> {
    float weight_of_row;
  };

  [[nodiscard]] int host_of(PetscInt slot) const { return partition_.host[partition_.part[slot]]; }
  [[nodiscard]] T scaled(PetscInt i, PetscInt j, PetscScalar x) const {
    return static_cast<T>(x * scale_[i] * scale_[j]);
  }
  /// The same entry, or its mirror image, below the diagonal.
  [[nodiscard]] Entry lower(Row i, Row j, T x) const {
    return i > j ? Entry{i, j, x} : Entry{j, i, core::adjoint(x, symmetry_)};
  }
  [[nodiscard]] Row place_of(const Label& label) const {
    return static_cast<Row>(std::ranges::lower_bound(members_, label, {}, &ElementRow::label) -
                            members_.begin());
  }

  [[nodiscard]] float weight_of(PetscInt slot) const { return recipe_.weights ? weights_[slot] : 1; }

  void share_weights() {
    if (!recipe_.weights) return;
    together(comm_, [&] { weights_.resize(rows_.slots()); });
    std::ranges::copy(recipe_.weights.value(), weights_.begin());
    rows_.update_ghosts(weights_);
  }

  void receive_rows() {
    members_ = exchange<ElementRow>(comm_, [&, rank = rank_in(comm_)](auto send) {
      for (PetscInt i = 0; i < rows_.rows(); ++i) {
        const T diagonal = core::adjoint(scaled(i, i, rows_.at(i, i)), symmetry_) +
                           static_cast<core::Real<T>>(recipe_.added_to_diagonal(scale_[i]));
        send(host_of(i), ElementRow{separators_.label(i), {rank, i}, diagonal, weight_of(i)});
      }
    });
  }

  /// The row of each is the foreign one.
  void receive_cut_entries() {
    cut_entries_ = exchange<CutEntry>(comm_, [&](auto send) {
      rows_.for_each_edge([&](PetscInt i, PetscInt j, PetscScalar x) {
        if (!separators_.cuts(i, j)) return;
        T value = scaled(i, j, x);
        if (!separators_.covers(i, j)) {
          std::swap(i, j);
          value = core::adjoint(value, symmetry_);
        }
        send(host_of(j), CutEntry{{separators_.label(i), separators_.label(j), value}, weight_of(i)});
      });
    });
  }

  void number_rows() {
    for (const CutEntry& entry : cut_entries_)
      members_.push_back({entry.row, {no_rank, 0}, T{}, entry.weight_of_row});
    std::ranges::sort(members_, {}, &ElementRow::label);
    const auto same = [](const ElementRow& a, const ElementRow& b) { return a.label == b.label; };
    members_.resize(std::unique(members_.begin(), members_.end(), same) - members_.begin());
    const Row size = checked_row_count(members_.size());
    for (Row k = 0; k < size; ++k) {
      const ElementRow& row = members_[k];
      element_.front.matrix.diagonal.push_back(row.diagonal);
      if (recipe_.weights) element_.front.matrix.weight.push_back(row.weight);
      if (row.label.release > 1) element_.front.held.push_back(row.label);
      if (row.source.rank == no_rank) element_.foreign.push_back(k);
    }
  }

  void connect_to_user() {
    Buffer<PetscInt> leaves;
    Buffer<PetscSFNode> roots;
    Buffer<Row> places;
    check(PetscSFCreate(comm_, element_.from_user.put()));
    together(comm_, [&] {
      for (Row k = 0; k < members_.size(); ++k) {
        places.push_back(k);
        if (members_[k].source.rank == no_rank) continue;
        leaves.push_back(k);
        roots.push_back(members_[k].source);
      }
      place_.resize(rows_.slots());
      check(PetscSFSetGraph(element_.from_user, rows_.rows(), static_cast<PetscInt>(leaves.size()),
                            leaves.data(), PETSC_COPY_VALUES, roots.data(), PETSC_COPY_VALUES));
    });
    reduce(element_.from_user, RecordType(sizeof(Row)), places.data(), place_.data(), MPI_REPLACE);
    rows_.update_ghosts(place_);
  }

  [[nodiscard]] Buffer<Entry> inner_entries() const {
    return exchange<Entry>(comm_, [&](auto send) {
      rows_.for_each_edge([&](PetscInt i, PetscInt j, PetscScalar x) {
        if (!separators_.cuts(i, j)) send(host_of(i), lower(place_[i], place_[j], scaled(i, j, x)));
      });
    });
  }

  void assemble(const Buffer<Entry>& inner) {
    core::SymmetricMatrix<T>& matrix = element_.front.matrix;
    matrix.symmetry = symmetry_;
    matrix.below = core::collect_lines<T>(matrix.size(), [&](auto emit) {
      const auto put = [&emit](const Entry& entry) {
        if (entry.value != T{}) emit(entry.column, entry.row, entry.value);
      };
      for (const Entry& entry : inner) put(entry);
      for (const CutEntry& entry : cut_entries_)
        put(lower(place_of(entry.row), place_of(entry.column), entry.value));
    });
  }

  MPI_Comm comm_;
  const LocalRows& rows_;
  const Recipe& recipe_;
  const Buffer<double>& scale_;
  core::Symmetry symmetry_;
  const Partition& partition_;
  Separators separators_;
  Buffer<float> weights_;       ///< by slot
  Buffer<ElementRow> members_;  ///< by rising label, once numbered
  Buffer<CutEntry> cut_entries_;
  Buffer<Row> place_;  ///< by slot: the row's number in the element of its part
  Element<T> element_;
};

}  // namespace

template <class T>
Element<T> element_of(const LocalRows& rows, const Recipe& recipe, const Buffer<double>& scale,
                      core::Symmetry symmetry, const Partition& partition) {
  const Logged logged(Event::distribute);
  return ElementBuilder<T>(rows, recipe, scale, symmetry, partition).build();
}

template Element<SingleScalar> element_of(const LocalRows&, const Recipe&, const Buffer<double>&,
                                          core::Symmetry, const Partition&);
template Element<DoubleScalar> element_of(const LocalRows&, const Recipe&, const Buffer<double>&,
                                          core::Symmetry, const Partition&);

}  // namespace ildlm::pc::distributed
