// The `anderson` program. See docs/driver.md.
#include <ildlm/ildlm.h>
#include <slepcsys.h>

#include <csignal>
#include <cstdio>
#include <span>
#include <string_view>

#include "driver/complex_twin.hpp"
#include "driver/ensemble/ensemble.hpp"
#include "driver/ensemble/single_run.hpp"
#include "driver/failure.hpp"
#include "driver/job.hpp"
#include "driver/launcher.hpp"
#include "driver/progress.hpp"
#include "driver/report.hpp"
#include "driver/runtime.hpp"
#include "driver/spelling.hpp"
#include "driver/unused_options.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

ExitStatus run(std::span<const std::string> arguments, Report& report) {
  require_the_launched_ranks();
  check(ILDLMRegisterAll());
  const CommandLine command_line(arguments);
  const Plan plan = read_plan();
  Request request = read_request();
  request.keeps_vectors = plan.stores_vectors || plan.exports_vectors();
  require_compatible(plan, request);
  // A reader that leaves early, as `head` does, must not cost the files. PETSc would report a crash.
  const bool writes_files = !plan.result_file.empty() || !request.json_file.empty() || plan.exports_vectors();
  std::signal(SIGPIPE, writes_files ? SIG_IGN : SIG_DFL);
  PetscBool wants_help = PETSC_FALSE;
  check(PetscOptionsHasHelp(nullptr, &wants_help));
  if (!wants_help) report.open(PETSC_COMM_WORLD, request);
  if (plan.is_ensemble && !wants_help)
    return run_ensemble(plan, request, command_line, report) ? success : not_converged;
  Job job(PETSC_COMM_WORLD, request);
  if (wants_help) return success;  // the job's objects have listed their options
  command_line.refuse_unused_before_solving();

  SingleRunFiles files(plan, request, job.problem());
  if (const auto finished = files.stored_result()) {
    if (!request.matrix_output.empty()) write_matrix(request, finished->problem);
    report.write(request, finished->problem, finished->outcome);
    return finished->outcome.solution.converged() ? success : not_converged;
  }
  const Outcome outcome = job.run(files.state_observer());
  wipe_progress();
  // Whichever of the two cannot be written, the other still gets the result.
  const auto unsaved = attempt([&] { files.save(job.problem(), outcome); });
  report.write(request, job.problem(), outcome);
  if (unsaved) throw Error(unsaved->code, unsaved->message);
  if (!outcome.solution.converged()) return not_converged;
  command_line.refuse_unused_after_solving();
  return success;
}

ExitStatus run_and_catch(std::span<const std::string> arguments, MPI_Comm everyone) {
  Report report;
  ExitStatus status = error;
  const auto failure = attempt([&] { status = run(arguments, report); });
  if (!failure) return status;
  wipe_progress();
  report.write_error(failure->message);
  abort_unless_all_failed(everyone, failure->message);
  if (rank_in(everyone) == 0) std::fprintf(stderr, "anderson: %s\n", failure->message.c_str());
  return error;
}

int start(int argc, char** argv) {
  const std::string help = usage();
  std::vector<std::string> arguments = split_assignments({argv + 1, argv + argc});
  for (const std::string_view word : arguments) {
    if (word == "-h" || word == "--help") return std::fputs(help.c_str(), stdout) < 0 ? error : success;
    if (word == "--version") return std::puts("anderson " ILDLM_VERSION) < 0 ? error : success;
  }
  hand_over_if_complex(arguments);
  spread_over_cores(arguments);
  prepare_libraries(argv);
  results::start_hdf5();
  // PETSc refers to these until it is finalized.
  std::vector<std::string> words = arguments;
  words.insert(words.begin(), argv[0]);
  std::vector<char*> pointers = as_argv(words);
  argc = static_cast<int>(words.size());
  argv = pointers.data();
  if (SlepcInitialize(&argc, &argv, nullptr, help.c_str()) != PETSC_SUCCESS) return error;
  MPI_Comm everyone = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(PETSC_COMM_WORLD, &everyone));
  const ExitStatus status = run_and_catch(arguments, everyone);
  check_mpi(MPI_Comm_free(&everyone));
  // Newer PETSc would list the options that an error has left unread, as if they were misspelt.
  if (status == error) check(PetscOptionsSetValue(nullptr, "-options_left", "0"));
  return SlepcFinalize() == PETSC_SUCCESS ? status : error;
}

}  // namespace
}  // namespace ildlm::driver

int main(int argc, char** argv) {
  try {
    return ildlm::driver::start(argc, argv);
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "anderson: %s\n", ildlm::driver::one_line(failure.what()).c_str());
    return ildlm::driver::error;
  }
}
