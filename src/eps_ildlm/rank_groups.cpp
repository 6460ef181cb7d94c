#include "eps_ildlm/rank_groups.hpp"

#include <ildlm/pc_ildlm.h>

#include "eigen_host/exact_solver.hpp"
#include "eps_ildlm/logged_pencil.hpp"
#include "eps_ildlm/policy.hpp"
#include "mat_anderson/context.hpp"
#include "pc_ilupack_sym/distributed/communication.hpp"
#include "pc_ilupack_sym/hooks.hpp"
#include "support/entries.hpp"
#include "support/grid_shape.hpp"

namespace ildlm::eps {
namespace {

namespace distributed = pc::distributed;

/// What a group needs for the matrix. The stencil of a plain box has no more than its diagonal.
double bytes_in_a_group(Mat matrix) {
  if (matrix == nullptr || grid_shape_of(matrix)) return 0;
  MatInfo info;
  check(MatGetInfo(anderson::is_anderson(matrix) ? Owned<Mat>::share(matrix) : as_aij(matrix), MAT_GLOBAL_SUM,
                   &info));
  return policy::copies_of_a_matrix * info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt));
}

/// The whole matrix on the ranks of `group`, of which this one gets so many rows. Collective over the matrix.
/// MatCreateRedundantMatrix() would keep a second copy, and lay out A and B by their own block sizes.
Owned<Mat> copy_to_group(Mat matrix, const host::MpiRanks& all, MPI_Comm group, PetscInt first_row,
                         PetscInt rows) {
  Owned<Mat> copy;
  if (matrix == nullptr) return copy;
  if (anderson::is_anderson(matrix)) {
    all.together([&] { copy = anderson::copy_to(group, rows, matrix); });
    return copy;
  }
  PetscInt size = 0;
  Owned<IS> own_rows;
  Owned<IS> columns;
  Mat* parts = nullptr;
  check(MatGetSize(matrix, &size, nullptr));
  check(ISCreateStride(PETSC_COMM_SELF, rows, first_row, 1, own_rows.put()));
  check(ISCreateStride(PETSC_COMM_SELF, size, 0, 1, columns.put()));
  check(MatCreateSubMatrices(as_aij(matrix), 1, own_rows.address(), columns.address(), MAT_INITIAL_MATRIX,
                             &parts));
  const auto part = Owned<Mat>::share(parts[0]);
  check(MatDestroySubMatrices(1, &parts));
  all.together(
      [&] { check(MatCreateMPIMatConcatenateSeqMat(group, part, rows, MAT_INITIAL_MATRIX, copy.put())); });
  return copy;
}

Owned<ST> transformation_like(PC model, const host::MatPencil& pencil) {
  Owned<ST> st;
  KSP ksp = nullptr;
  PC own = nullptr;
  std::array matrices{pencil.a(), pencil.b()};
  check(STCreate(pencil.ranks().comm(), st.put()));
  check(STSetType(st, STPRECOND));
  check(STSetMatrices(st, pencil.b() != nullptr ? 2 : 1, matrices.data()));
  check(STSetTransform(st, PETSC_TRUE));
  check(STPrecondSetKSPHasMat(st, PETSC_TRUE));
  check(STGetKSP(st, &ksp));
  check(KSPSetType(ksp, KSPPREONLY));
  check(KSPGetPC(ksp, &own));
  check(PCSetType(own, PCILDLM));
  pc::copy_settings(model, own);
  check(STSetUp(st));
  return st;
}

}  // namespace

struct RankGroups::Member {
  struct Solvers {
    Solvers(Mat a, Mat b, std::optional<double> memory, PC model)
        : pencil(a, b, memory),
          st(transformation_like(model, pencil)),
          preconditioner(st, pencil, std::nullopt),
          exact_solver(pencil) {}

    LoggedPencil pencil;
    Owned<ST> st;
    StPreconditioner preconditioner;
    host::ExactSolver exact_solver;
  };

  Member(MPI_Comm all, int group) : comm(all, distributed::Colour{group}) {}

  distributed::SubCommunicator comm;
  std::unique_ptr<Solvers> solvers;
};

RankGroups::RankGroups(const host::MatPencil& pencil, const StPreconditioner& preconditioner, PetscInt most)
    : pencil_(pencil),
      preconditioner_(preconditioner),
      most_(most),
      rank_(distributed::rank_in(pencil.ranks().comm())) {}

RankGroups::~RankGroups() = default;

RankGroups::Range RankGroups::ranks_of(int group) const {
  const std::int64_t ranks = pencil_.ranks().size();
  return {ranks * group / count_, ranks * (group + 1) / count_};
}

RankGroups::Range RankGroups::rows_of(int group, std::int64_t rank) const {
  const auto [first, end] = ranks_of(group);
  const std::int64_t size = pencil_.shape().size;
  return {size * (rank - first) / (end - first), size * (rank - first + 1) / (end - first)};
}

int RankGroups::choose_count(int windows, double bytes_a_row) const {
  const int ranks = pencil_.ranks().size();
  int most = std::min(ranks, windows);
  if (most_ != PETSC_DECIDE) most = static_cast<int>(std::min<PetscInt>(most, most_));
  if (most < 2 || !preconditioner_.is_made_from_the_pencil() || !has_entries(pencil_.a()) ||
      (pencil_.b() != nullptr && !has_entries(pencil_.b())))
    return 1;
  const double factor = policy::factor_bytes_a_row * sizeof(PetscScalar) / sizeof(PetscReal);
  const double bytes = (bytes_a_row + factor) * static_cast<double>(pencil_.shape().size) +
                       bytes_in_a_group(pencil_.a()) + bytes_in_a_group(pencil_.b());
  const double least_ranks = std::max(std::ceil(bytes / pencil_.ranks().available_memory()), 1.0);
  most = std::clamp(static_cast<int>(ranks / least_ranks), 1, most);
  return most_ == PETSC_DECIDE ? policy::fastest_groups(most, ranks, windows) : most;
}

int RankGroups::split(int windows, double bytes_a_row) {
  count_ = choose_count(windows, bytes_a_row);
  if (count_ == 1) return 1;
  const host::MpiRanks& all = pencil_.ranks();
  while (ranks_of(own_).end <= rank_) ++own_;
  check(PetscCommGetNewTag(all.comm(), &tag_));
  member_ = std::make_unique<Member>(all.comm(), own_);
  const auto copy_of = [&, rows = rows_of(own_, rank_)](Mat matrix) {
    return copy_to_group(matrix, all, member_->comm, static_cast<PetscInt>(rows.begin),
                         static_cast<PetscInt>(rows.end - rows.begin));
  };
  const Owned<Mat> a = copy_of(pencil_.a());
  const Owned<Mat> b = copy_of(pencil_.b());
  all.together([&] {
    member_->solvers = std::make_unique<Member::Solvers>(a, b, all.fixed_memory(), preconditioner_.pc());
  });
  return count_;
}

eigen::Team<PetscScalar> RankGroups::team() {
  Member::Solvers& solvers = *member_->solvers;
  return {solvers.pencil, solvers.preconditioner, solvers.exact_solver};
}

/// Both layouts give each rank consecutive rows, so a pair of ranks shares one piece of the block at most.
void RankGroups::collect(int group, const host::Block& part, host::Block& whole) {
  const host::MpiRanks& all = pencil_.ranks();
  all.together([&] { whole.resize(pencil_.shape().rows * eigen::width); });
  const PetscInt* starts = nullptr;
  check(MatGetOwnershipRanges(pencil_.a(), &starts));
  const auto rows_among_all = [starts](int rank) { return Range{starts[rank], starts[rank + 1]}; };
  const auto post_overlap = [](Range held, Range theirs, auto post) {
    const std::int64_t begin = std::max(held.begin, theirs.begin);
    const std::int64_t rows = std::min(held.end, theirs.end) - begin;
    if (rows > 0) post((begin - held.begin) * eigen::width, rows * eigen::width * sizeof(PetscScalar));
  };
  distributed::Messages messages(all.comm(), tag_);
  for (auto from = static_cast<int>(ranks_of(group).begin); from < ranks_of(group).end; ++from) {
    post_overlap(rows_among_all(rank_), rows_of(group, from), [&](std::int64_t entry, std::int64_t bytes) {
      messages.receive(from, &whole[entry], bytes);
    });
  }
  for (int to = 0; group == own_ && to < all.size(); ++to) {
    post_overlap(rows_of(group, rank_), rows_among_all(to),
                 [&](std::int64_t entry, std::int64_t bytes) { messages.send(to, &part[entry], bytes); });
  }
  messages.wait();
}

void RankGroups::hand_in_counts() const {
  if (count_ == 1) return;
  PetscInt64 vectors = 0;
  PetscInt64 total = 0;
  PetscInt64 critical_path = 0;
  if (rank_ == ranks_of(own_).begin) {
    check(PCILDLMGetApplicationCount(member_->solvers->preconditioner.pc(), &vectors));
    check(PCILDLMGetWork(member_->solvers->preconditioner.pc(), &total, &critical_path));
  }
  MPI_Comm comm = pencil_.ranks().comm();
  pc::add_counts(
      preconditioner_.pc(), distributed::reduced(comm, vectors, MPI_SUM),
      {distributed::reduced(comm, total, MPI_SUM), distributed::reduced(comm, critical_path, MPI_MAX)});
}

}  // namespace ildlm::eps
