#include "driver/ensemble/recorder.hpp"

#include <algorithm>

#include "driver/ensemble/rank_groups.hpp"
#include "driver/ensemble/vector_files.hpp"
#include "driver/json.hpp"
#include "observables/entropies.hpp"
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

// Brings one vector after another to the first rank.
class WholeVector {
 public:
  void visit_on_first_rank(Vec x, const std::function<void(std::span<PetscScalar>)>& visit) {
    if (whole_ == nullptr) check(VecScatterCreateToZero(x, gather_.put(), whole_.put()));
    check(VecScatterBegin(gather_, x, whole_, INSERT_VALUES, SCATTER_FORWARD));
    check(VecScatterEnd(gather_, x, whole_, INSERT_VALUES, SCATTER_FORWARD));
    on_first_rank(comm_of(x), [&] {
      PetscInt rows = 0;
      PetscScalar* array = nullptr;
      check(VecGetLocalSize(whole_, &rows));
      check(VecGetArray(whole_, &array));
      visit(std::span(array, rows));
      check(VecRestoreArray(whole_, &array));
    });
  }

 private:
  Owned<VecScatter> gather_;
  Owned<Vec> whole_;
};

using StateVisitor = std::function<void(std::size_t state, std::span<const PetscScalar>)>;

void for_each_state_on_first_rank(const Solution& solution, const StateVisitor& visit) {
  WholeVector whole;
  for (std::size_t state = 0; state < solution.pairs.size(); ++state) {
    whole.visit_on_first_rank(solution.vector(state), [&](std::span<PetscScalar> amplitudes) {
      fix_phase(amplitudes);
      visit(state, amplitudes);
    });
  }
}

void append(results::Reals& to, const results::Reals& numbers) {
  to.insert(to.end(), numbers.begin(), numbers.end());
}

}  // namespace

StateObserver state_observer(const Plan& plan, const results::Point& point) {
  if (plan.result_file.empty() && !plan.is_ensemble && !point.up_spins) return {};
  return [&plan, &point, whole = std::make_shared<WholeVector>()](Vec x) {
    observables::OfState state;
    whole->visit_on_first_rank(x, [&](std::span<const PetscScalar> amplitudes) {
      results::Reals density(amplitudes.size());
      std::transform(amplitudes.begin(), amplitudes.end(), density.begin(), squared);
      const double entropy = point.up_spins ? observables::shannon_entropy(density) : 0;
      state = observables::measure_state(std::move(density), point, plan.exponents);
      if (!point.up_spins) return;
      state.participation_entropy = entropy;
      state.entanglement_entropy =
          observables::entanglement_entropy(amplitudes, static_cast<int>(point.size), *point.up_spins);
    });
    return state;
  };
}

results::Sample Recorder::record(const Problem& problem, const Outcome& outcome) const {
  const Solution& solution = outcome.solution;
  if (!solution.converged()) return record_failure(solution.failure);
  results::Sample sample;
  sample.number = number;
  sample.text = as_utf8(solution.method);
  sample.iterations = solution.iterations;
  sample.pairs = solution.pairs.size();
  sample.orthonormality_error = {outcome.orthogonality_error};
  sample.seconds = {solution.setup_seconds, solution.solve_seconds};
  double largest = 0;
  for (const Eigenpair& pair : solution.pairs) {
    largest = std::max(largest, std::abs(pair.value));
    sample.eigenvalues.push_back(pair.value);
    sample.residuals.push_back(pair.residual);
    sample.participation_ratio.push_back(pair.observed.participation_ratio);
    append(sample.box_moment, pair.observed.box_moments);
    append(sample.box_log_moment, pair.observed.box_log_moments);
    if (!point.up_spins) continue;
    sample.participation_entropy.push_back(pair.observed.participation_entropy);
    sample.entanglement_entropy.push_back(pair.observed.entanglement_entropy);
  }
  sample.gap_ratio =
      observables::gap_ratios(sample.eigenvalues, sample.residuals, 16 * PETSC_MACHINE_EPSILON * largest,
                              problem.drawn && problem.drawn->has_kramers_pairs);
  if (!run.counts_vary) {  // the first and the last level have none, and no place
    sample.gap_ratio.erase(sample.gap_ratio.begin());
    if (!sample.gap_ratio.empty()) sample.gap_ratio.pop_back();
  }

  if (plan.exports_vectors()) {
    const VectorFiles files(plan, point, run.first_seed + number);
    for_each_state_on_first_rank(solution, [&](std::size_t state, auto amplitudes) {
      files.write(state, sample.eigenvalues[state], amplitudes);
    });
  }
  if (!journal) return sample;

  std::unique_ptr<results::RecordWriter> writer;
  on_first_rank(comm,
                [&] { writer = std::make_unique<results::RecordWriter>(*journal, run, point, sample); });
  if (plan.stores_vectors) {
    for_each_state_on_first_rank(
        solution, [&](std::size_t, auto amplitudes) { writer->append(std::as_bytes(amplitudes)); });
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
