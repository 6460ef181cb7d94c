#include "driver/ensemble/single_run.hpp"

#include <cstdio>

#include "driver/ensemble/description.hpp"
#include "driver/ensemble/rank_groups.hpp"
#include "driver/ensemble/recorder.hpp"
#include "driver/ensemble/vector_files.hpp"

namespace ildlm::driver {

SingleRunFiles::SingleRunFiles(const Plan& plan, const Request& request, const Problem& problem)
    : comm_(problem.comm), plan_(plan), request_(request), point_(describe_point(plan, request, problem)) {
  if (problem.drawn) run_.first_seed = problem.drawn->seed;
  if (plan.result_file.empty()) return;
  on_first_rank(comm_, [&] {
    run_ = describe_run(plan, request, problem);
    archive_ = std::make_unique<results::Archive>(plan.result_file, run_);
    point_.name = archive_->name_for(point_);
  });
}

std::optional<SingleRunFiles::Finished> SingleRunFiles::stored_result() {
  if (plan_.result_file.empty()) return std::nullopt;
  results::Sample stored;
  int is_stored = 0;
  on_first_rank(comm_, [&] {
    archive_->read(point_.name, 1, [&](const results::Sample& sample) {
      stored = sample;
      is_stored = VectorFiles(plan_, point_, run_.first_seed).exist(sample.pairs) ? 1 : 0;
    });
  });
  check_mpi(MPI_Bcast(&is_stored, 1, MPI_INT, 0, comm_));
  // The proof needs the vectors, so a run that asks for it is made again.
  if (is_stored == 0 || request_.verify) return std::nullopt;
  broadcast(comm_, stored.eigenvalues);
  broadcast(comm_, stored.residuals);

  Finished finished{Problem(comm_, request_), {}};
  finished.problem.build(request_);
  Solution& solution = finished.outcome.solution;
  solution.requested = static_cast<PetscInt>(stored.eigenvalues.size());
  for (std::size_t k = 0; k < stored.eigenvalues.size(); ++k)
    solution.pairs.push_back({stored.eigenvalues[k], stored.residuals[k]});
  if (rank_in(comm_) != 0) return finished;
  for (std::size_t k = 0; k < stored.entanglement_entropy.size(); ++k) {
    solution.pairs[k].observed.participation_entropy = stored.participation_entropy[k];
    solution.pairs[k].observed.entanglement_entropy = stored.entanglement_entropy[k];
  }
  solution.method = stored.text;
  solution.iterations = static_cast<PetscInt>(stored.iterations);
  finished.outcome.orthogonality_error = stored.orthonormality_error[0];
  std::fputs("Resuming: the result is in the file already.\n", stderr);
  return finished;
}

StateObserver SingleRunFiles::state_observer() const {
  return driver::state_observer(plan_, point_);
}

void SingleRunFiles::save(const Problem& problem, const Outcome& outcome) {
  if (plan_.result_file.empty() && !plan_.exports_vectors()) return;
  point_.rows = problem.rows;  // a file's are known only now
  std::optional<results::Journal> journal;
  if (!plan_.result_file.empty()) {
    results::Journal& registered = journal.emplace();
    on_first_rank(comm_, [&] { registered = archive_->register_points({point_}, describe_setup(plan_)); });
  }
  Recorder{comm_, plan_, run_, journal, point_, 0}.record(problem, outcome);
  on_first_rank(comm_, [&] {
    if (archive_) archive_->merge_journal();
    archive_.reset();
  });
}

}  // namespace ildlm::driver
