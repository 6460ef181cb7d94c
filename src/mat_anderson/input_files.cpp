#include "mat_anderson/input_files.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "matrix_file/entry_source.hpp"
#include "matrix_file/number_list.hpp"
#include "matrix_file/text_lines.hpp"
#include "support/error.hpp"

namespace ildlm::anderson {
namespace {

/// What `read` returns on the first rank, and an empty result on the others. Its failure is an error on all.
template <class Read>
auto read_on_first_rank(MPI_Comm comm, const std::string& path, Read read) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  decltype(read(path)) contents;
  check(collectively(comm, [&] {
    try {
      if (rank == 0) contents = read(path);
    } catch (const matrix_file::FileError& error) {
      throw Error(PETSC_ERR_FILE_READ, error.what());
    }
  }));
  return contents;
}

}  // namespace

std::shared_ptr<const Potential> read_potential(MPI_Comm comm, const std::string& path) {
  const matrix_file::NumberList list = read_on_first_rank(comm, path, matrix_file::read_number_list);
  std::array facts{static_cast<std::int64_t>(list.values.size()), list.last_line, list.widest_line};
  check_mpi(MPI_Bcast(facts.data(), facts.size(), MPI_INT64_T, 0, comm));
  const std::int64_t count = facts[0];

  auto potential = std::make_shared<Potential>();
  check(collectively(comm, [&] {
    potential->values.assign(list.values.begin(), list.values.end());
    potential->values.resize(count);
  }));
  constexpr std::int64_t longest_message = 1 << 27;
  for (std::int64_t sent = 0; sent < count; sent += longest_message) {
    const auto length = static_cast<int>(std::min(longest_message, count - sent));
    check_mpi(MPI_Bcast(potential->values.data() + sent, length, MPIU_REAL, 0, comm));
  }
  potential->origin = concat(path, " holds ", count, " numbers up to line ", facts[1]);
  if (facts[2] > 1)
    potential->origin += concat(" (up to ", facts[2], " a line; an index or a decimal comma adds one)");
  return potential;
}

models::Cell read_cell(MPI_Comm comm, const std::string& path) {
  std::string text = read_on_first_rank(comm, path, matrix_file::read_short_text);
  auto length = static_cast<int>(text.size());
  check_mpi(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  text.resize(length);
  check_mpi(MPI_Bcast(text.data(), length, MPI_CHAR, 0, comm));
  return models::parse_cell(text, path);
}

std::shared_ptr<const Potential> copy_potential(MPI_Comm comm, PetscInt count, const PetscReal* values) {
  std::shared_ptr<Potential> potential;
  check(collectively(comm, [&] {
    if (count == 0) return;
    if (count < 0 || values == nullptr)
      throw Error(PETSC_ERR_ARG_WRONG, "A potential needs an array and its length, or a length of 0");
    for (PetscInt site = 0; site < count; ++site) {
      if (!std::isfinite(values[site]))
        throw Error(PETSC_ERR_ARG_OUTOFRANGE, "The potential must be finite, but is ", values[site],
                    " in row ", site);
    }
    potential = std::make_shared<Potential>(
        Potential{{values, values + count}, concat("the array holds ", count, " numbers")});
  }));
  return potential;
}

}  // namespace ildlm::anderson
