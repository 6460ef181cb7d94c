#include "pc_ilupack_sym/strategy.hpp"

#include "pc_ilupack_sym/distributed/communication.hpp"
#include "pc_ilupack_sym/distributed/distributed_factors.hpp"
#include "pc_ilupack_sym/strategy/probes.hpp"
#include "pc_ilupack_sym/strategy/serial_factors.hpp"
#include "support/entries.hpp"
#include "support/events.hpp"
#include "support/memory.hpp"

namespace ildlm::pc {
namespace {

void log_phase(core::Phase phase, bool begins) {
  static_assert(static_cast<int>(Event::dense) == static_cast<int>(core::Phase::dense));
  (begins ? begin_event : end_event)(static_cast<Event>(phase));
}

class MatSubject final : public strategy::Subject<PetscScalar> {
 public:
  MatSubject(Mat a, Mat p, Work* work = nullptr)
      : a_(a), p_(p), work_(work), comm_(comm_of(p)), share_(share_of_node(comm_)) {}

  [[nodiscard]] std::int64_t size() const override {
    PetscInt rows = 0;
    check(MatGetSize(p_, &rows, nullptr));
    return rows;
  }
  [[nodiscard]] double available_memory() const override { return ildlm::available_memory(comm_, share_); }

  std::unique_ptr<Factors> factor(const Recipe& recipe, const strategy::Choices& choices) override {
    const auto budget_among = [&](MPI_Comm comm) {
      return choices.budget([&] { return ildlm::available_memory(comm, share_); });
    };
    const auto lend = [this](auto read) {
      const Owned<Mat> aij = as_aij(p_);
      read(BorrowedRows(own_block_of(aij)).view());
    };
    std::unique_ptr<Factors> factors = ranks() > 1 ? factor_over_ranks(p_, recipe, budget_among)
                                                   : strategy::factor_on_one_rank<PetscScalar>(recipe, lend);
    const Work work = factors->summary().work();
    *work_ += work;
    check(PetscLogFlops(2.0 * core::panel_width * static_cast<double>(work.total) / ranks()));
    return factors;
  }

  [[noreturn]] void throw_for_memory(const std::string& cause) const override {
    throw Error(
        PETSC_ERR_MEM, cause,
        ". Provide more memory or nodes, or raise -pc_ildlm_memory_budget or -pc_ildlm_drop_tolerance");
  }

  void multiply(std::span<const PetscScalar> x, std::span<PetscScalar> y) override { multiply_by(p_, x, y); }
  bool multiply_operator(std::span<const PetscScalar> x, std::span<PetscScalar> y) override {
    if (a_ != p_) multiply_by(a_, x, y);
    return a_ != p_;
  }
  void remove_null_space(std::span<PetscScalar> x) override {
    MatNullSpace null_space = nullptr;
    check(MatGetNullSpace(a_, &null_space));
    if (null_space == nullptr) return;
    const Owned<Vec> vector = vec_of(x);
    check(MatNullSpaceRemove(null_space, vector));
    copy_out(vector, x);
  }

  [[nodiscard]] int ranks() const override { return distributed::size_of(comm_); }
  [[nodiscard]] int rank() const override { return distributed::rank_in(comm_); }
  void sum_over_ranks(std::span<double> numbers) const override {
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, numbers.data(), static_cast<int>(numbers.size()), MPI_DOUBLE,
                            MPI_SUM, comm_));
  }
  void on_all_ranks(const std::function<void()>& step) const override { distributed::together(comm_, step); }

 private:
  [[nodiscard]] Owned<Vec> vec_of(std::span<const PetscScalar> x) const {
    Owned<Vec> vector;
    PetscScalar* entries = nullptr;
    check(MatCreateVecs(p_, vector.put(), nullptr));
    check(VecGetArrayWrite(vector, &entries));
    std::ranges::copy(x, entries);
    check(VecRestoreArrayWrite(vector, &entries));
    return vector;
  }
  static void copy_out(Vec vector, std::span<PetscScalar> x) {
    const PetscScalar* entries = nullptr;
    check(VecGetArrayRead(vector, &entries));
    std::copy_n(entries, x.size(), x.begin());
    check(VecRestoreArrayRead(vector, &entries));
  }
  void multiply_by(Mat matrix, std::span<const PetscScalar> x, std::span<PetscScalar> y) const {
    const Owned<Vec> image = vec_of(y);
    check(MatMult(matrix, vec_of(x), image));
    copy_out(image, y);
  }

  Mat a_;
  Mat p_;
  Work* work_;  ///< to which each factorization adds
  MPI_Comm comm_;
  double share_;  ///< of the node's memory, for these ranks
};

}  // namespace

Factorization factor(PetscObject owner, Mat matrix, const Settings& settings, int eigenpair_blocks,
                     Work& work) {
  strategy::Choices choices = choices_of(settings);
  choices.options.on_phase = log_phase;
  choices.options.on_decision = [owner](const std::string& sentence) {
    check(PetscInfo(owner, "%s\n", sentence.c_str()));
  };
  MatSubject subject(matrix, matrix, &work);
  return strategy::factor(subject, choices, eigenpair_blocks);
}

bool may_tighten(const Factorization& factorization, const Settings& settings) {
  return strategy::may_tighten(factorization, choices_of(settings));
}

bool tighten(Factorization& factorization, Mat matrix, const Settings& settings, Work& work) {
  MatSubject subject(matrix, matrix, &work);
  return strategy::tighten(factorization, subject, choices_of(settings));
}

bool recentre(Factorization& factorization, Mat matrix, const Settings& settings, double offset, Work& work) {
  MatSubject subject(matrix, matrix, &work);
  return strategy::recentre(factorization, subject, choices_of(settings), offset);
}

bool factors_are_to_blame(Factors& factors, Mat a, Mat p) {
  MatSubject subject(a, p);
  return strategy::factors_are_to_blame(factors, subject);
}

}  // namespace ildlm::pc
