#include "driver/runtime.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <thread>

#include "driver/report.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

using Clock = std::chrono::steady_clock;
const Clock::time_point launch = Clock::now();

bool is_set(const char* variable) {
  return std::getenv(variable) != nullptr;
}

template <class Function>
Function* loaded_function(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

// An OpenBLAS older than the processor falls back on SSE3 kernels, several times slower. It chooses while it
// loads, so the remedy needs a fresh start.
void restart_if_blas_is_generic([[maybe_unused]] char** argv) {
#ifdef __x86_64__
  auto* const core_name = loaded_function<const char*()>("openblas_get_corename");
  if (core_name == nullptr || std::string_view(core_name()) != "Prescott" || is_set("OPENBLAS_CORETYPE"))
    return;
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return;
  setenv("OPENBLAS_CORETYPE", __builtin_cpu_supports("avx512vl") ? "SkylakeX" : "Haswell", 1);
  execv("/proc/self/exe", argv);
#endif
}

// Users run one sample or one rank a core, where BLAS threads only compete.
void default_to_one_thread() {
  if (is_set("OPENBLAS_NUM_THREADS") || is_set("OMP_NUM_THREADS")) return;
  setenv("OMP_NUM_THREADS", "1", 1);
  for (const char* setter : {"openblas_set_num_threads", "omp_set_num_threads"}) {
    if (auto* const set_threads = loaded_function<void(int)>(setter)) set_threads(1);
  }
}

// Outside a launcher, Open MPI would start a daemon and probe for networks.
void skip_network_if_alone() {
  if (has_launcher() || is_set("SLURM_STEP_ID")) return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "^ofi,openib,uct", 0);
  // All such runs would share one session directory, and one that ends removes it under one that starts.
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

}  // namespace

void prepare_libraries(char** argv) {
  default_to_one_thread();
  restart_if_blas_is_generic(argv);
  skip_network_if_alone();
  std::signal(SIGXFSZ, SIG_IGN);  // so that a write beyond ulimit -f fails like one to a full disk
}

bool has_launcher() {
  return is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMIX_RANK") || is_set("PMI_RANK");
}

void warn(const std::string& message) {
  if (rank_in(MPI_COMM_WORLD) == 0)
    std::fprintf(stderr, "anderson: warning: %s\n", one_line(message).c_str());
}

double seconds_since_start() {
  return std::chrono::duration<double>(Clock::now() - launch).count();
}

bool wait_for_all(MPI_Comm comm, double patience_seconds) {
  int all_came = 0;
  MPI_Request meeting = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &meeting);
  const double deadline = seconds_since_start() + patience_seconds;
  while (MPI_Test(&meeting, &all_came, MPI_STATUS_IGNORE) == MPI_SUCCESS && all_came == 0 &&
         seconds_since_start() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return all_came != 0;
}

void abort_unless_all_failed(MPI_Comm error_comm, const std::string& message) {
  constexpr double patience_seconds = 5;
  if (wait_for_all(error_comm, patience_seconds)) return;
  std::fprintf(stderr, "anderson: on rank %d: %s\n", rank_in(MPI_COMM_WORLD), message.c_str());
  MPI_Abort(MPI_COMM_WORLD, error);
}

void on_first_rank(MPI_Comm comm, const std::function<void()>& body) {
  check(collectively(comm, [&] {
    if (rank_in(comm) == 0) body();
  }));
}

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int ranks_in(MPI_Comm comm) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  return ranks;
}

}  // namespace ildlm::driver
