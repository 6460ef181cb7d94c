#include "driver/ensemble/recorder.hpp"

#include <algorithm>

#include "driver/ensemble/rank_groups.hpp"
#include "driver/ensemble/vector_files.hpp"
#include "driver/json.hpp"
#include "observables/observables.hpp"

namespace ildlm::driver {
namespace {

static_assert(std::is_same_v<PetscReal, double>, "the result file holds double precision");

double squared(PetscScalar z) {
  return PetscRealPart(z * PetscConj(z));
}

// An eigenvector's sign or phase is an accident of the solver.
void fix_phase(std::span<PetscScalar> amplitudes) {
  PetscScalar& largest =
      *std::max_element(amplitudes.begin(), amplitudes.end(),
                        [](PetscScalar a, PetscScalar b) { return squared(a) < squared(b); });
  const PetscReal size = PetscAbsScalar(largest);
  const PetscScalar turn = PetscConj(largest) / size;
  for (PetscScalar& amplitude : amplitudes) amplitude *= turn;
  largest = size;
}

using StateVisitor = std::function<void(std::size_t state, std::span<const PetscScalar>)>;

void for_each_state_on_first_rank(MPI_Comm comm, const std::vector<Eigenpair>& pairs,
                                  const StateVisitor& visit) {
  if (pairs.empty()) return;
  Owned<VecScatter> gather;
  Owned<Vec> whole;
  check(VecScatterCreateToZero(pairs[0].vector, gather.put(), whole.put()));
  for (std::size_t state = 0; state < pairs.size(); ++state) {
    check(VecScatterBegin(gather, pairs[state].vector, whole, INSERT_VALUES, SCATTER_FORWARD));
    check(VecScatterEnd(gather, pairs[state].vector, whole, INSERT_VALUES, SCATTER_FORWARD));
    on_first_rank(comm, [&] {
      PetscInt rows = 0;
      PetscScalar* array = nullptr;
      check(VecGetLocalSize(whole, &rows));
      check(VecGetArray(whole, &array));
      const std::span amplitudes(array, rows);
      fix_phase(amplitudes);
      visit(state, amplitudes);
      check(VecRestoreArray(whole, &array));
    });
  }
}

void add_observables(std::span<const PetscScalar> amplitudes, const Plan& plan, const results::Point& point,
                     results::Sample& sample) {
  results::Reals density(amplitudes.size());
  std::transform(amplitudes.begin(), amplitudes.end(), density.begin(), squared);
  sample.participation_ratio.push_back(observables::participation_ratio(density));
  for (const std::int64_t size : point.box_sizes)
    observables::add_box_moments(density, point.sides, size, plan.exponents, sample.box_moment,
                                 sample.box_log_moment);
}

}  // namespace

results::Sample Recorder::record(const Outcome& outcome) const {
  const Solution& solution = outcome.solution;
  if (!solution.converged()) return record_failure(solution.failure);
  results::Sample sample;
  sample.number = number;
  sample.text = as_utf8(solution.method);
  sample.iterations = solution.iterations;
  sample.orthonormality_error = {outcome.orthogonality_error};
  sample.seconds = {solution.setup_seconds, solution.solve_seconds};
  double largest = 0;
  for (const Eigenpair& pair : solution.pairs) {
    largest = std::max(largest, std::abs(pair.value));
    sample.eigenvalues.push_back(pair.value);
    sample.residuals.push_back(pair.residual);
  }
  sample.gap_ratio =
      observables::gap_ratios(sample.eigenvalues, sample.residuals, 16 * PETSC_MACHINE_EPSILON * largest);

  const VectorFiles files(plan, point, run.first_seed + number);
  for_each_state_on_first_rank(comm, solution.pairs, [&](std::size_t state, auto amplitudes) {
    if (journal || plan.is_ensemble) add_observables(amplitudes, plan, point, sample);
    files.write(state, sample.eigenvalues[state], amplitudes);
  });
  if (!journal) return sample;

  std::unique_ptr<results::RecordWriter> writer;
  on_first_rank(comm,
                [&] { writer = std::make_unique<results::RecordWriter>(*journal, run, point, sample); });
  if (plan.stores_vectors) {
    for_each_state_on_first_rank(comm, solution.pairs, [&](std::size_t, auto amplitudes) {
      writer->append(std::as_bytes(amplitudes));
    });
  }
  on_first_rank(comm, [&] { writer->commit(); });
  return sample;
}

results::Sample Recorder::record_failure(const std::string& cause) const {
  results::Sample sample;
  sample.number = number;
  sample.failed = true;
  sample.text = as_utf8(cause);
  on_first_rank(comm, [&] {
    if (journal) results::RecordWriter(*journal, run, point, sample).commit();
  });
  return sample;
}

}  // namespace ildlm::driver
