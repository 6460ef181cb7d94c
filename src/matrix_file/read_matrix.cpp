// Each entry (i, j) goes to the owner of row i, and its mirror image to the owner of row j. The two triangles
// then meet position by position, which completes a symmetric file and checks a general one without more
// messages.
#include "matrix_file/read_matrix.hpp"

#include <algorithm>
#include <cstdio>
#include <deque>
#include <iomanip>
#include <limits>
#include <tuple>
#include <vector>

#include "matrix_file/entry_source.hpp"
#include "support/error.hpp"
#include "support/memory.hpp"

namespace ildlm::matrix_file {
namespace {

constexpr size_t batch_entries = size_t{1} << 15;
// Triangles that differ by this little, relative to the largest entry of the row, are averaged.
constexpr PetscReal rounding_asymmetry = 1e-12;

struct Term {
  PetscInt row;
  PetscInt column;
  PetscScalar value;
  std::int64_t line : 63;
  bool is_mirror : 1;
};
using Terms = std::deque<Term>;

// The sum of the terms, or of the mirror images, at one position.
struct Sum {
  PetscScalar value = 0;
  std::int64_t line = 0;
  bool present = false;
};

class Reader {
 public:
  Reader(MPI_Comm comm, std::string path, Symmetry symmetry)
      : comm_(comm), path_(std::move(path)), symmetry_(symmetry) {}

  Owned<Mat> read() {
    int rank = 0;
    check_mpi(MPI_Comm_rank(comm_, &rank));
    check(collectively(comm_, [&] {
      if (rank != 0) return;
      source_ = open_entries(path_);
      header_ = source_->header();
    }));
    check_mpi(MPI_Bcast(&header_, sizeof header_, MPI_BYTE, 0, comm_));
    split_rows();
    while (receive_batch()) {
    }
    check(collectively(comm_, [&] { compress(); }));
    if (source_ && !source_->conclusions().empty())
      std::fputs(concat("Note: ", path_, " was ", source_->conclusions(), ".\n").c_str(), stderr);

    Owned<Mat> mat;
    check(MatCreate(comm_, mat.put()));
    check(MatSetSizes(mat, end_ - begin_, end_ - begin_, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetType(mat, MATAIJ));
    check(MatSeqAIJSetPreallocationCSR(mat, starts_.data(), columns_.data(), values_.data()));
    check(MatMPIAIJSetPreallocationCSR(mat, starts_.data(), columns_.data(), values_.data()));
    check(MatSetOption(mat, symmetry_ == Symmetry::hermitian ? MAT_HERMITIAN : MAT_SYMMETRIC, PETSC_TRUE));
    return mat;
  }

 private:
  [[noreturn]] void fail(std::int64_t line, const std::string& cause) const {
    throw FileError(path_, line, cause);
  }
  [[nodiscard]] const char* not_symmetric() const {
    return symmetry_ == Symmetry::hermitian && PetscDefined(USE_COMPLEX) ? "the matrix is not Hermitian: "
                                                                         : "the matrix is not symmetric: ";
  }

  [[nodiscard]] const char* one_triangle_hint() const {
    switch (header_.format) {
      case Format::matrix_market:
        return " (a file of one triangle says 'symmetric' in its banner)";
      case Format::harwell_boeing:
        return " (a file of one triangle has S in its type, as in RSA)";
      case Format::numpy:
        return " (save the whole matrix, not one triangle)";
      case Format::triplets:
        return " (triplets must cover both triangles, or stay within one)";
      default:
        return "";
    }
  }

  void split_rows() {
    int ranks = 0;
    check_mpi(MPI_Comm_size(comm_, &ranks));
    const double available = available_memory(comm_);
    check(collectively(comm_, [&] {
      const auto rows = static_cast<double>(header_.rows);
      const auto entries = static_cast<double>(header_.entries);
      const auto largest_index = static_cast<double>(std::numeric_limits<PetscInt>::max());
      if (rows >= largest_index || entries / ranks >= largest_index) {
        fail(0, concat(header_.rows, " rows and ", header_.entries, " entries are too many for this PETSc's ",
                       8 * sizeof(PetscInt), "-bit indices",
                       sizeof(PetscInt) < 8 ? ": build against one with 64-bit indices" : ""));
      }
      const double needed =
          (2 * entries * sizeof(Term) + 4 * rows * (sizeof(PetscInt) + sizeof(PetscScalar))) / ranks;
      if (needed > available) {
        fail(0, concat(std::setprecision(3), "reading ", header_.rows, " rows and ", header_.entries,
                       " entries needs about ", needed / 1e9, " GB of memory a rank, and ", available / 1e9,
                       " GB are available: use more nodes"));
      }
    }));
    PetscInt local_rows = PETSC_DECIDE;
    auto rows = static_cast<PetscInt>(header_.rows);
    check(PetscSplitOwnership(comm_, &local_rows, &rows));
    check_mpi(MPI_Scan(&local_rows, &end_, 1, MPIU_INT, MPI_SUM, comm_));
    begin_ = end_ - local_rows;
  }

  // False after the last batch.
  bool receive_batch() {
    int count = 0;
    check(collectively(comm_, [&] {
      batch_.resize(batch_entries);
      while (source_ && count < static_cast<int>(batch_entries)) {
        const auto entry = source_->next();
        if (!entry) break;
        batch_[count++] = *entry;
      }
    }));
    check_mpi(MPI_Bcast(&count, 1, MPI_INT, 0, comm_));
    check_mpi(MPI_Bcast(batch_.data(), count * static_cast<int>(sizeof(Entry)), MPI_BYTE, 0, comm_));
    check(collectively(
        comm_, [&] { std::for_each_n(batch_.begin(), count, [&](const Entry& entry) { keep(entry); }); }));
    return count == static_cast<int>(batch_entries);
  }

  void keep(const Entry& entry) {
    const bool hermitian = symmetry_ == Symmetry::hermitian;
#ifdef PETSC_USE_COMPLEX
    const PetscScalar value = entry.value;
    if (entry.value.imag() != 0 && header_.storage == (hermitian ? Storage::symmetric : Storage::hermitian)) {
      fail(entry.line, concat(not_symmetric(), "the header gives this complex entry the other symmetry"));
    }
#else
    const PetscScalar value = entry.value.real();
    if (entry.value.imag() != 0)
      fail(entry.line, "the matrix is complex: build against a PETSc with complex scalars");
#endif
    const auto row = static_cast<PetscInt>(entry.row);
    const auto column = static_cast<PetscInt>(entry.column);
    if (row >= begin_ && row < end_) terms_.push_back({row, column, value, entry.line, false});
    if (column >= begin_ && column < end_)
      terms_.push_back({column, row, hermitian ? PetscConj(value) : value, entry.line, true});
  }

  // Turns the terms into compressed rows, and frees them on the way.
  void compress() {
    for (PetscInt row = begin_; row < end_; ++row) terms_.push_back({row, row, 0, 0, false});
    std::sort(terms_.begin(), terms_.end(), [](const Term& a, const Term& b) {
      return std::tuple(a.row, a.column, +a.line) < std::tuple(b.row, b.column, +b.line);
    });
    starts_.assign(1, 0);
    for (PetscInt row = begin_; row < end_; ++row) {
      PetscReal largest = 0;
      for (auto term = terms_.begin(); term != terms_.end() && term->row == row; ++term) {
        largest = std::max(largest, PetscAbsScalar(term->value));
      }
      while (!terms_.empty() && terms_.front().row == row) merge_first_position(largest);
      if (columns_.size() > static_cast<size_t>(std::numeric_limits<PetscInt>::max())) {
        fail(0, "a rank's entries are too many for this PETSc's indices: use more ranks, or 64-bit indices");
      }
      starts_.push_back(static_cast<PetscInt>(columns_.size()));
    }
  }

  void merge_first_position(PetscReal largest_in_row) {
    const PetscInt row = terms_.front().row;
    const PetscInt column = terms_.front().column;
    Sum given;
    Sum mirror;
    for (; !terms_.empty() && terms_.front().row == row && terms_.front().column == column;
         terms_.pop_front()) {
      Sum& sum = terms_.front().is_mirror ? mirror : given;
      sum = {sum.value + terms_.front().value, terms_.front().line, true};
    }
    const auto name = [](PetscInt i, PetscInt j) { return concat("(", i + 1, ", ", j + 1, ")"); };
    const std::int64_t line = given.present ? given.line : mirror.line;
    PetscScalar value = given.value + mirror.value;
    const bool is_given_twice = given.present && mirror.present;
    if (header_.storage == Storage::general ||
        (is_given_twice && row / header_.block == column / header_.block)) {
      if (PetscAbsScalar(given.value - mirror.value) > rounding_asymmetry * largest_in_row) {
        fail(line, concat(std::setprecision(15), not_symmetric(), "entry ", name(row, column), " is ",
                          given.value, ", but entry ", name(column, row), " calls for ", mirror.value,
                          is_given_twice ? "" : one_triangle_hint()));
      }
      value = 0.5 * given.value + 0.5 * mirror.value;
    } else if (is_given_twice) {
      fail(line, concat("entry ", name(row, column), " and, on line ", mirror.line, ", entry ",
                        name(column, row), " are both given, which is ambiguous: keep one triangle, or say ",
                        header_.format == Format::matrix_market ? "'general' in the banner"
                                                                : "U in the type, as in RUA"));
    }
    if (PetscIsInfOrNanScalar(value))
      fail(line, concat("the repeats of entry ", name(row, column), " add up to infinity"));
    if (row != column && value == PetscScalar(0)) return;
    columns_.push_back(column);
    values_.push_back(value);
  }

  MPI_Comm comm_;
  std::string path_;
  Symmetry symmetry_;
  std::unique_ptr<EntrySource> source_;  // on rank 0
  Header header_;
  PetscInt begin_ = 0;
  PetscInt end_ = 0;
  std::vector<Entry> batch_;
  Terms terms_;
  std::vector<PetscInt> starts_, columns_;
  std::vector<PetscScalar> values_;
};

}  // namespace

Owned<Mat> read_matrix(MPI_Comm comm, const std::string& path, Symmetry symmetry) {
  return Reader(comm, path, symmetry).read();
}

}  // namespace ildlm::matrix_file
