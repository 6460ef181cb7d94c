#include "pc_ilupack_sym/distributed/piece.hpp"

namespace ildlm::pc::distributed {

Row checked_row_count(Offset rows) {
  if (rows >= std::numeric_limits<Row>::max()) {
    throw core::InvalidMatrix("ILDLM holds fewer than 2^31 rows on one process. Use more MPI ranks");
  }
  return static_cast<Row>(rows);
}

template <class T>
Piece<T> piece_of(const LocalRows& rows, const Recipe& recipe, const Buffer<double>& scale,
                  core::Symmetry symmetry, const Partition& partition) {
  Buffer<float> weights;
  together(rows.comm(), [&] { weights.assign(checked_row_count(rows.slots()), 1); });
  if (recipe.weights) {
    std::ranges::transform(*recipe.weights, weights.begin(), &strategy::RoughWeight::value);
    rows.update_ghosts(weights);
  }

  Piece<T> piece;
  Buffer<PetscSFNode> homes;
  together(rows.comm(), [&, rank = rank_in(rows.comm())] {
    const auto size = static_cast<Row>(rows.slots());
    const auto scaled = [&scale](PetscInt i, PetscInt j, PetscScalar x) {
      return static_cast<T>(x * scale[i] * scale[j]);
    };
    piece.carried = static_cast<Row>(rows.rows());
    piece.labels.resize(size);
    homes.assign(size, {-1, 0});
    for (Row slot = 0; slot < size; ++slot) {
      const PetscInt index = rows.global(slot);
      const int home = slot < piece.carried ? rank : owner_in(rows.layout(), index);
      piece.labels[slot] = {partition.key(index), home, weights[slot]};
      if (home != rank) homes[slot] = {home, index - rows.layout()->range[home]};
    }
    piece.matrix.symmetry = symmetry;
    piece.matrix.diagonal.assign(size, T{});
    for (Row i = 0; i < piece.carried; ++i) {
      piece.matrix.diagonal[i] = core::adjoint(scaled(i, i, rows.at(i, i)), symmetry) +
                                 static_cast<core::Real<T>>(recipe.added_to_diagonal(scale[i]));
    }
    piece.matrix.below = core::collect_lines<T>(size, [&](auto emit) {
      rows.for_each_edge([&](PetscInt i, PetscInt j, PetscScalar x) {
        const T value = core::adjoint(scaled(i, j, x), symmetry);
        if (value != T{}) emit(static_cast<Row>(i), static_cast<Row>(j), value);
      });
    });
  });
  piece.copies = forest_of(rows.comm(), homes.size(), homes);
  return piece;
}

Owned<PetscSF> copies_of(MPI_Comm comm, const Buffer<Label>& labels) {
  struct Named {
    std::int64_t key;
    PetscSFNode place;
  };
  struct Answer {
    PetscInt row;
    PetscSFNode home;
  };
  const int rank = rank_in(comm);
  const Buffer<Named> questions = exchange<Named>(comm, [&](auto send) {
    for (Row i = 0; i < labels.size(); ++i) {
      if (labels[i].home != rank) send(labels[i].home, Named{labels[i].key, {rank, i}});
    }
  });
  Buffer<Named> own;
  together(comm, [&] {
    for (Row i = 0; i < labels.size(); ++i) {
      if (labels[i].home == rank) own.push_back({labels[i].key, {rank, i}});
    }
    std::ranges::sort(own, {}, &Named::key);
  });
  const Buffer<Answer> answers = exchange<Answer>(comm, [&](auto send) {
    for (const auto& [key, asker] : questions)
      send(static_cast<int>(asker.rank),
           Answer{asker.index, std::ranges::lower_bound(own, key, {}, &Named::key)->place});
  });
  Buffer<PetscSFNode> homes;
  together(comm, [&] { homes.assign(labels.size(), {-1, 0}); });
  for (const Answer& answer : answers) homes[answer.row] = answer.home;
  return forest_of(comm, labels.size(), homes);
}

template Piece<SingleScalar> piece_of(const LocalRows&, const Recipe&, const Buffer<double>&, core::Symmetry,
                                      const Partition&);
template Piece<DoubleScalar> piece_of(const LocalRows&, const Recipe&, const Buffer<double>&, core::Symmetry,
                                      const Partition&);

}  // namespace ildlm::pc::distributed
