#include "eps_block_davidson/block.hpp"

#include "plugin/error.hpp"
#include "plugin/split_mix.hpp"

namespace ildlm::davidson {
namespace {

Scalars total(MPI_Comm comm, Scalars sums) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, sums.data(), width, MPIU_SCALAR, MPIU_SUM, comm));
  return sums;
}

}  // namespace

Reals roots_of_total(MPI_Comm comm, Scalars local_squares) {
  const Scalars squares = total(comm, local_squares);
  Reals roots{};
  for (int v = 0; v < width; ++v) roots[v] = std::sqrt(PetscRealPart(squares[v]));
  return roots;
}

Reals inverses_of(Reals numbers) {
  for (PetscReal& number : numbers) number = number == 0 ? 0 : 1 / number;
  return numbers;
}

Scalars dots(MPI_Comm comm, const Block& x, const Block& y) {
  return total(comm, local_sums(x, [x = x.data(), y = y.data()](std::int64_t e, int) {
                 return core::conjugate(x[e]) * y[e];
               }));
}

Reals norms(MPI_Comm comm, const Block& x) {
  return roots_of_total(comm,
                        local_sums(x, [x = x.data()](std::int64_t e, int) { return core::squared(x[e]); }));
}

Reals subtract_scaled(MPI_Comm comm, Block& x, const Reals& a, const Block& y) {
  return roots_of_total(comm, local_sums(x, [x = x.data(), a, y = y.data()](std::int64_t e, int v) {
                          return core::squared(x[e] -= a[v] * y[e]);
                        }));
}

void add_scaled(Block& x, const Scalars& a, const Block& y) {
  for_each_entry(x, [x = x.data(), a, y = y.data()](std::int64_t e, int v) { x[e] += a[v] * y[e]; });
}

void fill_randomly(Block& x, PetscInt first_row, std::uint64_t stream) {
  const std::uint64_t first = (stream << 48) + static_cast<std::uint64_t>(first_row) * width + 1;
  for_each_entry(x, [first, x = x.data()](std::int64_t e, int) {
    x[e] = static_cast<PetscReal>(static_cast<std::int64_t>(mix((first + e) * split_mix_step))) * 0x1p-63;
  });
}

void copy_to_vec(const Block& x, int v, Vec to) {
  PetscScalar* values = nullptr;
  check(VecGetArrayWrite(to, &values));
  for (std::int64_t i = 0; i < x.size() / width; ++i) values[i] = x[i * width + v];
  check(VecRestoreArrayWrite(to, &values));
}

void copy_from_vec(Vec from, Block& x, int v) {
  const PetscScalar* values = nullptr;
  check(VecGetArrayRead(from, &values));
  for (std::int64_t i = 0; i < x.size() / width; ++i) x[i * width + v] = values[i];
  check(VecRestoreArrayRead(from, &values));
}

}  // namespace ildlm::davidson
