// The `anderson` program. See docs/driver.md.
#include <ildlm/ildlm.h>
#include <slepcsys.h>

#include <cstdio>
#include <span>
#include <string_view>

#include "driver/job.hpp"
#include "driver/progress.hpp"
#include "driver/report.hpp"
#include "driver/runtime.hpp"
#include "driver/unused_options.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

enum ExitStatus { success = 0, not_converged = 1, error = 2 };

ExitStatus run(std::span<char*> arguments, Report& report) {
  check(ILDLMRegisterAll());
  const CommandLine command_line(arguments);
  const Request request = read_request();
  PetscBool wants_help = PETSC_FALSE;
  check(PetscOptionsHasHelp(nullptr, &wants_help));
  if (!wants_help) report.open(PETSC_COMM_WORLD, request);
  Job job(PETSC_COMM_WORLD, request);
  if (wants_help) return success;  // the job's objects have listed their options
  command_line.refuse_unused_before_solving();

  const Outcome outcome = job.run();
  wipe_progress();
  report.write(request, job.problem(), outcome);
  if (!outcome.solution.converged()) return not_converged;
  command_line.refuse_unused_after_solving();
  return success;
}

// PETSc's own allocation failures give only a number of bytes, and some errors only a code.
std::string explain(PetscErrorCode code, std::string message) {
  if (code == PETSC_ERR_MEM && (message.empty() || message.starts_with("Memory requested"))) {
    return "Out of memory: raise the memory limit, use more nodes or solve a smaller problem";
  }
  if (message.find_first_not_of(' ') != std::string::npos) return one_line(std::move(message));
  const char* generic = nullptr;
  return PetscErrorMessage(code, &generic, nullptr) == PETSC_SUCCESS && generic != nullptr ? generic
                                                                                           : "Unknown error";
}

// Any error becomes one line, unless the user wants PETSc's traceback.
ExitStatus run_and_catch(std::span<char*> arguments, MPI_Comm everyone) {
  Report report;
  ExitStatus status = error;
  std::optional<ErrorCapture> capture;
  if (!has_option("-traceback")) capture.emplace();
  const PetscErrorCode code = guard([&] { status = run(arguments, report); });
  if (code == PETSC_SUCCESS) return status;
  const std::string message = explain(code, capture ? capture->message() : "");
  wipe_progress();
  report.write_error(message);
  announce_error(everyone, message, error);
  return error;
}

int start(int argc, char** argv) {
  const std::string help = usage();
  std::vector<char*> arguments(argv + 1, argv + argc);
  for (const std::string_view word : arguments) {
    if (word == "-h" || word == "--help") return std::fputs(help.c_str(), stdout) < 0 ? error : success;
  }
  prepare_libraries(argv);
  if (SlepcInitialize(&argc, &argv, nullptr, help.c_str()) != PETSC_SUCCESS) return error;
  MPI_Comm everyone = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(PETSC_COMM_WORLD, &everyone));
  const ExitStatus status = run_and_catch(arguments, everyone);
  check_mpi(MPI_Comm_free(&everyone));
  return SlepcFinalize() == PETSC_SUCCESS ? status : error;
}

}  // namespace
}  // namespace ildlm::driver

int main(int argc, char** argv) {
  try {
    return ildlm::driver::start(argc, argv);
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "anderson: %s\n", failure.what());
    return ildlm::driver::error;
  }
}
