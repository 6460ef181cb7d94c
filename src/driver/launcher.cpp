#include "driver/launcher.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <thread>

#include "driver/runtime.hpp"
#include "driver/spelling.hpp"
#include "support/number_option.hpp"

namespace ildlm::driver {
namespace {

// Those that a batch system or taskset has left to this process.
int usable_cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

int take_core_count(std::vector<std::string>& arguments) {
  int cores = 1;
  for (auto word = arguments.begin(); word != arguments.end();) {
    if (lower_case(*word) != "-cores") {
      ++word;
      continue;
    }
    const std::string value = word + 1 != arguments.end() ? word[1] : "";
    cores = value == "all" ? usable_cores() : parse_number<int>(value).value_or(0);
    if (const long present = sysconf(_SC_NPROCESSORS_CONF); cores < 1 || cores > present) {
      throw Error(PETSC_ERR_ARG_WRONG, "-cores needs 'all' or a number from 1 to this machine's ", present,
                  "; got '", value, "'");
    }
    if (has_launcher())
      throw Error(PETSC_ERR_ARG_INCOMP, "-cores starts ranks itself, so it cannot go with mpiexec or srun");
    word = arguments.erase(word, word + 2);
  }
  return cores;
}

// Open MPI would refuse hardware threads and a container's root, bind every job to the same first cores, and
// add a banner to the program's own errors. The user's settings prevail.
void configure_open_mpi() {
  setenv("OMPI_MCA_rmaps_base_oversubscribe", "1", 0);
  setenv("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe", 0);
  setenv("OMPI_MCA_hwloc_base_binding_policy", "none", 0);
  setenv("PRTE_MCA_hwloc_default_binding_policy", "none", 0);
  setenv("OMPI_ALLOW_RUN_AS_ROOT", "1", 0);
  setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1", 0);
  setenv("OMPI_MCA_orte_execute_quiet", "1", 0);
}

}  // namespace

void spread_over_cores(std::vector<std::string>& arguments) {
  const int cores = take_core_count(arguments);
  if (cores == 1) return;
  if (std::ranges::count(arguments, ":") > 0)  // mpiexec would run the next word as a program
    throw Error(PETSC_ERR_ARG_WRONG, "With -cores no argument may be a lone ':'; as a file name, write ./:");
  configure_open_mpi();
  const char* const launcher = access(ILDLM_MPIEXEC, X_OK) == 0 ? ILDLM_MPIEXEC : "mpiexec";
  arguments.insert(arguments.begin(),
                   {launcher, "-n", exact_text(cores), std::filesystem::read_symlink("/proc/self/exe")});
  execvp(launcher, as_argv(arguments).data());
  throw Error(PETSC_ERR_SYS, "-cores cannot start ", launcher, ": ", std::strerror(errno),
              "; put the mpiexec of PETSc's MPI on the PATH");
}

}  // namespace ildlm::driver
