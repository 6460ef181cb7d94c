#include "pc_ilupack_sym/distributed/scaling.hpp"

namespace ildlm::pc::distributed {
namespace {

/// A(row, column) and its mirror image, in global indices.
struct MirroredEntry {
  PetscInt row = std::numeric_limits<PetscInt>::max();
  PetscInt column = 0;
  PetscScalar value = 0;
  PetscScalar mirrored = 0;

  [[nodiscard]] bool exists() const { return row != MirroredEntry{}.row; }
  bool operator<(const MirroredEntry& other) const {
    return std::pair(row, column) < std::pair(other.row, other.column);
  }
};

/// The first entries that contradict each kind of symmetry.
struct Asymmetry {
  MirroredEntry not_hermitian;
  MirroredEntry not_symmetric;

  void examine(const MirroredEntry& entry, double scale) {
    const auto differs = [&](PetscScalar y) {
      return std::abs(entry.value - y) * scale > core::symmetry_tolerance;
    };
    if (differs(core::conjugate(entry.mirrored))) not_hermitian = std::min(not_hermitian, entry);
    if (differs(entry.mirrored)) not_symmetric = std::min(not_symmetric, entry);
  }
};

/// This rank's part of the matrix, as core/equilibration.hpp wants it.
struct RanksPart {
  const LocalRows& matrix;

  [[nodiscard]] core::Offset rows() const { return matrix.rows(); }
  template <class Visit>
  void for_each(Visit visit) const {
    matrix.for_each([&visit](PetscInt i, PetscInt slot, PetscScalar x) { visit(i, slot, std::abs(x)); });
  }
  [[nodiscard]] Buffer<double> filled(double value) const {
    Buffer<double> values;
    together(matrix.comm(), [&] { values.assign(matrix.slots(), value); });
    return values;
  }
  void share(Buffer<double>& values) const { matrix.update_ghosts(values); }
  [[nodiscard]] double total(double number) const {
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, &number, 1, MPI_DOUBLE, MPI_SUM, matrix.comm()));
    return number;
  }
};

}  // namespace

Buffer<double> equilibration(const LocalRows& matrix) {
  together(matrix.comm(), [&] {
    matrix.for_each([&](PetscInt i, PetscInt slot, PetscScalar x) {
      if (!std::isfinite(std::abs(x))) throw core::non_finite_entry(matrix.global(i), matrix.global(slot), x);
    });
  });
  return core::equilibrating_scale(RanksPart{matrix});
}

core::Symmetry symmetry_of(const LocalRows& matrix, const Buffer<double>& scale) {
  struct Question {
    MirroredEntry entry;
    double row_scale;
  };
  Asymmetry found;
  matrix.for_each_own([&](PetscInt i, PetscInt j, PetscScalar x) {
    found.examine({matrix.global(i), matrix.global(j), x, matrix.at(j, i)}, scale[i] * scale[j]);
  });
  const Buffer<Question> questions = exchange<Question>(matrix.comm(), [&](auto send) {
    matrix.for_each_ghost([&](PetscInt i, PetscInt slot, PetscScalar x) {
      const PetscInt column = matrix.global(slot);
      send(owner_in(matrix.layout(), column), Question{{matrix.global(i), column, x, 0}, scale[i]});
    });
  });
  for (auto [entry, row_scale] : questions) {
    const PetscInt j = matrix.slot_of(entry.column);
    entry.mirrored = matrix.at(j, matrix.slot_of(entry.row));
    found.examine(entry, row_scale * scale[j]);
  }

  for (const Asymmetry& other : gather(matrix.comm(), std::vector{found})) {
    found = {std::min(found.not_hermitian, other.not_hermitian),
             std::min(found.not_symmetric, other.not_symmetric)};
  }
  if (!found.not_hermitian.exists()) return core::Symmetry::hermitian;
  if (!found.not_symmetric.exists()) return core::Symmetry::complex_symmetric;
  // The symmetry that lasted longer is the one that was meant.
  const MirroredEntry entry = std::max(found.not_hermitian, found.not_symmetric);
  throw core::asymmetric_entry(entry.row, entry.column, entry.value, entry.mirrored);
}

}  // namespace ildlm::pc::distributed
